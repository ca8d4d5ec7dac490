// deck.gl layers that stand in for LineLayer and ScatterplotLayer on a flat, north-up map.
//
// deck.gl draws an instance for each object, and a browser with no GPU pays for each instance as
// for a whole draw call. These put all objects in one batch, which is many times faster there.

// What all objects of a layer share. `shift` goes from the view's centre to the layer's origin in
// world units, `scale` from world units to CSS pixels, and `toClip` from those to clip space.
// `edge` is the width of a dot's outline, and `midway` the opacity of a line far from its ends.
const UNIFORMS = `layout(std140) uniform batchUniforms {
  vec4 edgeColour;
  vec2 shift;
  vec2 toClip;
  float scale;
  float reach;
  float edge;
  float alpha;
  float density;
  float midway;
} batch;`;

const MODULE = {
  name: "batch",
  vs: UNIFORMS,
  fs: UNIFORMS,
  uniformTypes: {
    edgeColour: "vec4<f32>",
    shift: "vec2<f32>",
    toClip: "vec2<f32>",
    scale: "f32",
    reach: "f32",
    edge: "f32",
    alpha: "f32",
    density: "f32",
    midway: "f32",
  },
};

// The three kinds of object follow. An object has `corners` vertices, and each vertex's place has
// `numbers` coordinates. In the shaders, `reach` is half a line's width or a dot's radius in CSS
// pixels, and `density` is the number of device pixels to a CSS pixel.

// A line is a rectangle of two triangles. Each corner holds both ends of the line, and the low two
// bits of its index say at which end and on which side it lies. The rectangle is half a device
// pixel wider on each side, for a smooth edge. Between 15 and 110 CSS pixels from the nearer end,
// the line fades to `midway`.
const LINES = {
  corners: 4,
  numbers: 4,
  topology: "triangle-list",
  vs: `#version 300 es
    in vec4 place; in vec4 colour; out vec4 tint; out float across; out vec2 fromEnds;
    void main() {
      vec2 along = place.zw - place.xy;
      vec2 normal = length(along) > 0.0 ? normalize(vec2(-along.y, along.x)) : vec2(0.0);
      vec2 end = (gl_VertexID & 2) == 0 ? place.xy : place.zw;
      fromEnds = batch.scale * vec2(distance(end, place.xy), distance(end, place.zw));
      across = ((gl_VertexID & 1) == 0 ? -1.0 : 1.0) * (batch.reach + 0.5 / batch.density);
      gl_Position = vec4(((end + batch.shift) * batch.scale + normal * across) * batch.toClip, 0.0, 1.0);
      tint = colour;
    }`,
  fs: `#version 300 es
    precision highp float;
    in vec4 tint; in float across; in vec2 fromEnds; out vec4 result;
    void main() {
      float cover = clamp((batch.reach - abs(across)) * batch.density + 0.5, 0.0, 1.0);
      float faded = mix(1.0, batch.midway, smoothstep(15.0, 110.0, min(fromEnds.x, fromEnds.y)));
      result = vec4(tint.rgb, batch.alpha * cover * faded);
    }`,
};

// Faint lines one device pixel wide need no smooth edges, and the GPU's own take far less time.
const HAIRLINES = {
  corners: 2,
  numbers: 2,
  topology: "line-list",
  vs: `#version 300 es
    in vec2 place; in vec4 colour; flat out vec4 tint;
    void main() {
      gl_Position = vec4((place + batch.shift) * batch.scale * batch.toClip, 0.0, 1.0);
      tint = vec4(colour.rgb, batch.alpha);
    }`,
  fs: `#version 300 es
    precision highp float;
    flat in vec4 tint; out vec4 result;
    void main() { result = tint; }`,
};
const MAX_HAIRLINE_ALPHA = 0.2;

// A dot is a square point, which the fragment shader rounds and outlines.
const DOTS = {
  corners: 1,
  numbers: 2,
  topology: "point-list",
  vs: `#version 300 es
    in vec2 place; in vec4 colour; out vec4 tint;
    void main() {
      gl_Position = vec4((place + batch.shift) * batch.scale * batch.toClip, 0.0, 1.0);
      gl_PointSize = 2.0 * batch.reach * batch.density + 1.0;
      tint = colour;
    }`,
  fs: `#version 300 es
    precision highp float;
    in vec4 tint; out vec4 result;
    void main() {
      float radius = batch.reach * batch.density;
      float inside = radius + 0.5 - length(gl_PointCoord - 0.5) * (2.0 * radius + 1.0);
      float filled = batch.edge > 0.0 ? clamp(inside - batch.edge * batch.density, 0.0, 1.0) : 1.0;
      result = vec4(mix(batch.edgeColour.rgb, tint.rgb, filled), batch.alpha * clamp(inside, 0.0, 1.0));
    }`,
};

// deck.gl's world is the Web Mercator projection, 512 units wide.
export function worldX(longitude) {
  return (512 * (longitude + 180)) / 360;
}

export function worldY(latitude) {
  return 256 + (256 * Math.log(Math.tan(((latitude + 90) * Math.PI) / 360))) / Math.PI;
}

// Returns the places and colours of a layer's vertices. Places are in world units, measured from
// the first object so that single precision is enough.
function vertices({ length, attributes }, constantColour, { corners, numbers }) {
  // These hold a longitude and a latitude for each object. Dots have no ends.
  const starts = (attributes.getPosition ?? attributes.getSourcePosition).value;
  const ends = attributes.getTargetPosition?.value;
  const colours = (attributes.getColor ?? attributes.getFillColor)?.value;
  // A colour's four bytes are copied as one number.
  const tints = new Uint32Array((colours ?? new Uint8Array(constantColour)).buffer);
  const originX = worldX(starts[0]);
  const originY = worldY(starts[1]);

  const place = new Float32Array(numbers * corners * length);
  const colour = new Uint32Array(corners * length);
  const coordinates = new Float32Array(ends ? 4 : 2); // Those of one object.
  // The length is a power of two, so this mask is a quick remainder.
  const wrap = coordinates.length - 1;
  let at = 0;
  for (let i = 0; i < length; i++) {
    // Along a path a piece starts where the last one ended, which saves projecting it again.
    const continuesPath =
      ends && i > 0 && starts[2 * i] === ends[2 * i - 2] && starts[2 * i + 1] === ends[2 * i - 1];
    if (continuesPath) {
      coordinates[0] = coordinates[2];
      coordinates[1] = coordinates[3];
    } else {
      coordinates[0] = worldX(starts[2 * i]) - originX;
      coordinates[1] = worldY(starts[2 * i + 1]) - originY;
    }
    if (ends) {
      coordinates[2] = worldX(ends[2 * i]) - originX;
      coordinates[3] = worldY(ends[2 * i + 1]) - originY;
    }
    // Each corner of a line gets both ends, while each corner of a hairline gets one.
    for (let next = 0; next < numbers * corners; next++) {
      place[at] = coordinates[next & wrap];
      at += 1;
    }
    for (let corner = 0; corner < corners; corner++) {
      colour[corners * i + corner] = tints[colours ? i : 0];
    }
  }
  return { origin: [originX, originY], place, colour: new Uint8Array(colour.buffer) };
}

// Returns the indices that join the four corners of each of `count` lines into two triangles.
function quadIndices(count) {
  const order = [0, 1, 2, 2, 1, 3];
  const indices = new Uint32Array(6 * count);
  for (let i = 0; i < indices.length; i++) {
    indices[i] = 4 * Math.floor(i / 6) + order[i % 6];
  }
  return indices;
}

function kindOf({ data, getWidth, growth, density, alpha, midway }) {
  if (data.attributes.getPosition) return DOTS;
  const isOnePixelWide = getWidth * growth * density === 1;
  if (isOnePixelWide && alpha <= MAX_HAIRLINE_ALPHA && !midway) return HAIRLINES;
  return LINES;
}

// The class cannot be defined until deck.gl has loaded, which is after this module has.
function defineBatchLayer() {
  return class extends deck.Layer {
    static layerName = "BatchLayer";

    initializeState() {
      const { vs, fs, topology, numbers } = this.props.kind;
      this.state.buffers = [];
      this.state.model = new luma.Model(this.context.device, {
        ...this.getShaders({ vs, fs, modules: [MODULE] }),
        id: this.props.id,
        topology,
        bufferLayout: [
          { name: "place", format: `float32x${numbers}` },
          { name: "colour", format: "unorm8x4" },
        ],
      });
    }

    updateState({ props, oldProps }) {
      if (props.source === oldProps.source) return;
      const { device } = this.context;
      const { model, buffers } = this.state;
      const { kind, source } = props;
      const count = source.length;
      const constant = props.getColor ?? props.getFillColor;
      const { origin, place, colour } = vertices(source, constant, kind);
      const made = [device.createBuffer({ data: place }), device.createBuffer({ data: colour })];
      model.setAttributes({ place: made[0], colour: made[1] });
      if (kind === LINES) {
        made.push(device.createBuffer({ data: quadIndices(count), usage: luma.Buffer.INDEX }));
        model.setIndexBuffer(made[2]);
      }
      model.setVertexCount((kind === LINES ? 6 : kind.corners) * count);
      buffers.forEach((buffer) => buffer.destroy());
      this.setState({ origin, buffers: made });
    }

    draw() {
      const { viewport, renderPass, device } = this.context;
      const { model, origin } = this.state;
      const {
        getRadius,
        getWidth,
        stroked,
        getLineWidth = 1,
        getLineColor,
        growth,
        alpha,
      } = this.props;
      const centre = viewport.projectFlat([viewport.longitude, viewport.latitude]);
      const edge = stroked ? getLineWidth : 0;
      const batch = {
        edgeColour: (getLineColor ?? [0, 0, 0, 0]).map((part) => part / 255),
        shift: [origin[0] - centre[0], origin[1] - centre[1]],
        toClip: [2 / viewport.width, 2 / viewport.height],
        scale: viewport.scale,
        reach: growth * (getRadius ?? getWidth / 2) + edge / 2,
        density: device.gl.drawingBufferWidth / viewport.width,
        edge,
        alpha,
        midway: this.props.midway ?? 1,
      };
      model.shaderInputs.setProps({ batch });
      model.draw(renderPass);
    }

    finalizeState(context) {
      super.finalizeState(context);
      this.state.buffers.forEach((buffer) => buffer.destroy());
    }
  };
}

let BatchLayer;

// Returns a layer of lines or dots. It takes the props of a LineLayer or a ScatterplotLayer, and
// `alpha` (the opacity) and `growth` (a factor on the width or the radius).
export function batchLayer(props) {
  BatchLayer ??= defineBatchLayer();
  const { data, ...rest } = props;
  const kind = kindOf(props);
  // A layer keeps its shaders for as long as it keeps its id.
  const id = kind === HAIRLINES ? `${props.id}-hairlines` : props.id;
  return new BatchLayer({ ...rest, id, kind, source: data });
}
