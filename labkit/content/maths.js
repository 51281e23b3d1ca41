// Runs after MathJax's own files. `typeset` is the only entry point.
const { core, input, output, adaptors, handlers, mathjax } = MathJax._;
const adaptor = adaptors.liteAdaptor.liteAdaptor();
handlers.html_ts.RegisterHTMLHandler(adaptor);

// JupyterLab's packages, less the two that would hide an error from us.
const PACKAGES = `base action ams amscd bbox boldsymbol braket bussproofs cancel cases centernot
  color colortbl empheq enclose extpfeil gensymb html mathtools mhchem newcommand upgreek unicode
  verb configmacros tagformat textcomp textmacros newer`.split(/\s+/);
const ELEMENTS = /^(g|svg|path|rect|line|polygon|ellipse|text)$/;
const ATTRIBUTES =
  /^(d|[xy][12]?|[cr][xy]|width|height|points|transform|viewBox|fill|stroke[a-z-]*|font-[a-z]+)$/;
const BINARY = 2, RELATION = 3, OPEN = 4, CLOSE = 5;
// In thousandths of an em: the widths past which a formula is cut, so that lines can break in it.
const LONG_INLINE = 6000, LONG_DISPLAY = 36000, TALL = 2200;

// From packages that a LaTeX report usually loads.
const MACROS = {
  bm: ["\\boldsymbol{#1}", 1], mathbbm: ["\\mathbb{#1}", 1], mathds: ["\\mathbb{#1}", 1],
  nicefrac: ["{}^{#1}\\!/_{#2}", 2], ensuremath: ["{#1}", 1],
};
const TAG = /\\tag\*?\s*\{(?:[^{}]|\{[^{}]*\})*\}/;

const font = new output.svg.fonts.tex_ts.TeXFont();
defineNewerCommands(font);
const page = newPage();
const drawn = new Map();
// Each attribute's value as it is written. The same long outlines come again and again.
const safe = new Map();
const escaped = (text) => String(text).replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`);

function newPage() {
  const formatError = (_, error) => { throw error; };
  return mathjax.mathjax.document("", {
    InputJax: new input.tex_ts.TeX({
      packages: PACKAGES, textmacros: { packages: ["text-base", "newer-text"] },
      macros: MACROS, formatError, maxBuffer: 50000,
    }),
    OutputJax: new output.svg_ts.SVG({ fontCache: "none", font }),
  });
}

function typeset(formulas, margin, wantMathml) {
  const results = [];
  // References go last, so that they find labels further down the cell.
  for (const references of [false, true]) {
    formulas.forEach(([tex, display], index) => {
      if (/\\(eq)?ref\b/.test(tex) !== references) return;
      const key = [tex, display, wantMathml].join();
      try {
        results[index] = drawn.get(key) ?? draw(tex, display, margin, wantMathml);
        if (/\\(renew|[nN]ew|def|let|Declare|Make|require|label)/.test(tex)) drawn.clear();
        else drawn.set(key, results[index]);
      } catch (error) {
        results[index] = { error: String(error.message ?? error) };
      }
    });
  }
  return results;
}

function draw(tex, display, margin, wantMathml) {
  tex = tex.replace(/\\require\s*\{(\w+)\}/g, (_, name) => require(name));
  for (const [, label] of tex.matchAll(/\\label\s*\{([^}]*)\}/g)) {
    delete page.inputJax[0].parseOptions.tags.allLabels[label];
  }
  const item = convert(tex, display);
  const svg = adaptor.firstChild(item.typesetRoot);
  let result = svg.attributes.viewBox ? plain(item, display, margin) : tagged(svg, margin);
  if (result.tags && result.pieces[0].width * 1000 > LONG_DISPLAY && !tex.includes("\\\\")) {
    // Only without its tag can a long formula be cut.
    const bare = tex.replace(TAG, "").replace(/\\(begin|end)\s*\{equation\*?\}/g, "");
    const body = convert(bare, true);
    if (adaptor.firstChild(body.typesetRoot).attributes.viewBox) {
      result = { ...result, ...plain(body, true, margin) };
    }
  }
  return wantMathml ? { ...result, mathml: mathml(item.root) } : result;
}

// For mathml.py. Each cell states its alignment, a row's tag becomes two more cells, and a fraction
// with no bar becomes a table.
function mathml(root) {
  root.walkTree((node) => {
    if (node.kind === "mtd") node.attributes.set("columnalign", node.attributes.get("columnalign"));
  });
  const visitor = new core.MmlTree.SerializedMmlVisitor.SerializedMmlVisitor();
  const children = (node) => node.childNodes.map((child) => visitor.visitNode(child, ""));
  visitor.setNodeHandler("mlabeledtr", (node) => {
    const [tag, ...cells] = children(node);
    return `<mtr>${cells.join("")}<mtd><mspace width="2em"/></mtd>${tag}</mtr>`;
  });
  visitor.setNodeHandler("mfrac", (node) => {
    if (parseFloat(node.attributes.get("linethickness")) !== 0) return visitor.visitDefault(node, "");
    const rows = children(node).map((child) => `<mtr><mtd>${child}</mtd></mtr>`);
    return `<mtable>${rows.join("")}</mtable>`;
  });
  return visitor.visitTree(root);
}

function require(name) {
  if (!input.tex.Configuration.ConfigurationHandler.get(name)) {
    throw new Error(`Unknown package ${name}`);
  }
  if (!PACKAGES.includes(name)) {
    PACKAGES.push(name);
    page.inputJax[0].configuration.add(name, page.inputJax[0], {});
  }
  return "";
}

function convert(tex, display) {
  const item = new page.options.MathItem(tex, page.inputJax[0], display);
  item.start.node = adaptor.body(page.document);
  item.setMetrics(16, 16 * 0.442, 640, 1e6, 1);
  item.convert(page);
  return item;
}

function plain(item, display, margin) {
  const svg = adaptor.firstChild(item.typesetRoot);
  let nodes = item.root.childNodes[0].childNodes;
  const [left, top, width, height] = svg.attributes.viewBox.split(" ").map(Number);
  let parts = svg.children[0].children[0].children;
  // SymPy wraps everything in \displaystyle.
  if (nodes.length === 1 && nodes[0].kind === "mstyle" && !nodes[0].attributes.getExplicit("mathcolor")
      && !parts[0].attributes.transform) {
    [nodes, parts] = [nodes[0].childNodes[0].childNodes, parts[0].children];
  }
  const cuts = [[0, left]];
  // Each piece is as tall as the whole, so cutting a tall formula would spread several lines apart.
  if (width > (display || height > TALL ? LONG_DISPLAY : LONG_INLINE) && nodes.length === parts.length) {
    let depth = 0;
    nodes.forEach((node, index) => {
      depth += (node.texClass === OPEN) - (node.texClass === CLOSE);
      const next = /^translate\(([\d.]+)/.exec(parts[index + 1]?.attributes.transform);
      const isLoose = depth <= 0 || next?.[1] - cuts.at(-1)[1] > LONG_DISPLAY / 3;
      const isOperator = node.kind === "mo" && [BINARY, RELATION].includes(node.texClass);
      if (next && isLoose && (isOperator || node.kind === "mspace") && +next[1] > cuts.at(-1)[1]) {
        cuts.push([index + 1, +next[1]]);
      }
    });
  }
  const pieces = cuts.map(([first, x], index) => {
    const [last, end] = cuts[index + 1] ?? [parts.length, left + width];
    return drawing(parts.slice(first, last), x, top, end - x, height, margin);
  });
  // A formula that only defines a macro has no size to speak of.
  return { pieces: width > 20 || height > 20 ? pieces : [] };
}

// A tagged equation fills its container, with the body and the tags as two inner pictures.
function tagged(svg, margin) {
  const inner = (key) => adaptor.tags(svg, "svg").find((node) => node.attributes[key]);
  const [body, tags] = [["data-table", 2], ["data-labels", 1]].map(([key, anchors]) => {
    const [anchor, top, , height] = inner(key).attributes.viewBox.split(" ").map(Number);
    return drawing(inner(key).children[0].children, 0, top, anchor * anchors, height, margin);
  });
  return { pieces: [body], tags };
}

function drawing(nodes, left, top, width, height, margin) {
  const spare = margin * 1000;
  const box = [left - spare, top - spare, width + 2 * spare, height + 2 * spare];
  if (!box.every((length) => Math.abs(length) < 1e7)) throw new Error("Too large to print");
  const svg =
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="${box.map((x) => x.toFixed(1)).join(" ")}">` +
    `<g fill="currentColor" transform="scale(1,-1)">${nodes.map(serialise).join("")}</g></svg>`;
  return { svg, width: width / 1000, height: height / 1000, depth: (top + height) / 1000 };
}

// Only shapes and text get through: no link, style sheet or image that TeX source asked for.
// The outline of a character at its ordinary size is labelled, so that a font can stand in for it.
function serialise(node) {
  if (node.kind === "#text") return escaped(node.value);
  const inside = (node.children ?? []).map(serialise).join("");
  if (!ELEMENTS.test(node.kind)) return node.kind === "a" ? inside : "";
  const given = { ...node.attributes };
  if (given["data-hitbox"] || given.d === "") return "";
  // What MathJax's style sheet would supply in a browser.
  if (given["data-line"] || given["data-frame"]) {
    Object.assign(given, { "stroke-width": 70, fill: "none" });
    if (/mjx-d/.test(given.class)) given["stroke-dasharray"] = 140;
  }
  if (given["stroke-width"]) given.stroke ??= "currentColor";
  else delete given.stroke;
  if (node.kind === "text") given["font-family"] = "New Computer Modern, serif";
  let attributes = "";
  for (const name in given) {
    if (!ATTRIBUTES.test(name)) continue;
    const value = given[name];
    if (!safe.has(value)) safe.set(value, /url|\\/i.test(value) ? null : escaped(value));
    if (safe.get(value) !== null) attributes += ` ${name}="${safe.get(value)}"`;
  }
  if (node.kind === "g" && !attributes) return inside;
  const code = parseInt(given["data-c"], 16);
  const isOrdinary = code && given.d === `M${font.getChar("normal", code)?.[3]?.p}Z`;
  const label = isOrdinary ? ` data-character="${code}"` : "";
  return `<${node.kind}${label}${attributes}>${inside}</${node.kind}>`;
}
