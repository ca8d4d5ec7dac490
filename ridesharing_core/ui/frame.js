// Streamlit adds a history entry for each change of the address, so that Back would have to undo
// every slider move and pan before leaving a page. Only a change of page should add one.
if (!history.keepsOneEntryAPage) {
  const push = history.pushState.bind(history);
  history.keepsOneEntryAPage = true;
  history.pushState = (state, title, address) => {
    const samePage = new URL(address, location.href).pathname === location.pathname;
    return samePage ? history.replaceState(state, title, address) : push(state, title, address);
  };
  // Escape closes a menu at once, and a field in it would go without handing on its text.
  addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape" && target.matches("[data-testid=stPopoverBody] :is(input, textarea)")) {
      target.blur();
    }
  }, { capture: true });
  // On a phone the menu covers the page, and Streamlit leaves it open after a page is chosen.
  addEventListener("click", ({ target }) => {
    if (innerWidth >= 768 || !target.closest("[data-testid=stSidebar] a")) return;
    document.querySelector("[data-testid=stSidebarCollapseButton] button")?.click();
  }, { capture: true });
}
