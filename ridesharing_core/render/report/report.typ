// Sets the document in report.json. Its strings are shown as they are, never evaluated.
#let report = json("report.json")
#let ink = rgb("#1c2433")
#let muted = rgb("#566070")
#let accent = rgb("#1f62c4")

#set document(title: report.title)
#set text(font: report.families, size: 10pt, fill: ink, lang: "en")
#set par(leading: 0.58em, spacing: 0.95em)
#set list(spacing: 0.75em)
#set page(
  paper: "a4",
  margin: (x: 17mm, top: 16mm, bottom: 19mm),
  footer: context text(8pt, muted, grid(
    columns: (1fr, auto), column-gutter: 1em, report.subtitle, counter(page).display("1 of 1", both: true),
  )),
)
#show heading: set text(13pt, accent)
#show heading.where(level: 2): set text(10pt, ink)
#show heading: set block(above: 1.35em, below: 0.7em)
// A long name without spaces may break anywhere rather than leave the page.
#show regex("[^\\s\u{200b}]{32,}"): long => long.text.clusters().join("\u{200b}")

#let paragraph(part) = if part.style == "notice" {
  block(width: 100%, fill: rgb("#fdf4e0"), stroke: (left: 2pt + rgb("#e69f00")), inset: 7pt, part.text)
} else if part.style == "heading" {
  heading(level: 2, part.text)
} else {
  let size = (body: 10pt, lead: 12pt, small: 8.5pt).at(part.style)
  par(text(size, if part.style == "small" { muted } else { ink }, part.text))
}

// The figures shrink together until the widest fits its tile on one line.
#let tiles(part) = if part.tiles.len() > 0 { block(breakable: false, layout(page => {
  let gutter = 5pt
  let inset = 8pt
  let count = part.tiles.len()
  let room = (page.width + gutter) / count - gutter - 2 * inset - 1pt
  let widest = calc.max(..part.tiles.map(tile => measure(text(16pt, strong(tile.at(1)))).width))
  let size = 16pt * (room / calc.max(room, widest))
  // A label that takes two lines must not push its figure below the others.
  let labels = part.tiles.map(tile => text(8.5pt, muted, tile.at(0)))
  let tallest = calc.max(..labels.map(label => measure(label, width: room).height))
  grid(
    columns: (1fr,) * count, column-gutter: gutter, fill: rgb("#f3f5f8"), inset: inset,
    ..part.tiles.zip(labels).map((((_, value, remark), label)) => stack(
      spacing: 6pt, block(height: tallest, label), text(size, strong(value)),
      text(8.5pt, muted, remark),
    )),
  )
})) }

// Short facts stand two abreast.
#let facts(part) = block(breakable: false, text(9pt, grid(
  columns: (auto, 1fr) * if part.facts.all(((name, _)) => name.len() <= 12) { 2 } else { 1 },
  column-gutter: 8pt, row-gutter: 6pt,
  ..part.facts.map(((name, fact)) => (text(muted, name), fact)).flatten(),
)))

#let tabulated(part) = {
  set text(if part.header.len() > 7 { 8pt } else { 9pt })
  let is-text(x) = x in part.text_columns
  // A column's share of the width follows its longest cell. Its heading may wrap between words.
  let letters(x) = {
    let cells = part.rows.map(row => row.at(x)) + part.header.at(x).split(" ")
    calc.clamp(calc.max(..cells.map(cell => cell.clusters().len())), 8, 50) + 3
  }
  let widths = range(part.header.len()).map(x => {
    if is-text(x) and x != part.text_columns.last() { auto } else { letters(x) * 1fr }
  })
  block(breakable: part.rows.len() >= 15, table(
    columns: widths,
    inset: (x: 4pt, y: 4pt),
    align: (x, y) => (if is-text(x) { left } else { right }) + (if y == 0 { bottom } else { top }),
    stroke: (_, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.4pt + rgb("#d9dee5") }),
    fill: (_, y) => if y - 1 == part.strong_row { rgb("#eef4fc") },
    table.header(..part.header.map(strong)),
    ..part.rows.enumerate().map(((y, row)) => {
      row.map(cell => if y == part.strong_row { strong(cell) } else { cell })
    }).flatten(),
  ))
}

#let picture(part) = block(breakable: false, {
  if part.heading != "" { block(below: 0.7em, strong(part.heading)) }
  image(part.source, width: 100%, alt: part.description)
})

// The function that sets each kind of block.
#let setters = (
  paragraph: paragraph, bullets: part => list(..part.lines), tiles: tiles, facts: facts,
  table: tabulated, picture: picture,
  picturerow: part => grid(columns: (1fr,) * part.pictures.len(), ..part.pictures.map(picture)),
)

// The title, with any logo on its right.
#block(below: 1.3em, grid(
  columns: (1fr, auto), column-gutter: if report.logo { 6mm } else { 0mm },
  {
    let size = if report.title.clusters().len() > 50 { 16pt } else { 21pt }
    block(below: 0.9em, text(size, strong(report.title)))
    text(muted, [#report.byline \ #report.subtitle])
  },
  if report.logo {
    context {
      let size = measure(image("logo.png"))
      let scale = calc.min(42mm / size.width, 16mm / size.height)
      image("logo.png", width: size.width * scale, alt: "Logo")
    }
  },
))
#for section in report.sections {
  if section.heading != "" { heading(section.heading) }
  for (position, part) in section.blocks.enumerate() {
    // A section's opening sentences stay with the table or picture that they introduce.
    let opens = position == 0 and part.kind == "paragraph" and section.blocks.len() > 1
    let is-heading = part.at("style", default: "") == "heading"
    block(sticky: opens or is-heading, width: 100%, spacing: 0.95em, setters.at(part.kind)(part))
  }
}
