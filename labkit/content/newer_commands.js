// What JupyterLab's MathJax 4 has and MathJax 3 lacks, as the package "newer".
// tests/content/test_newer_commands.py finds whatever else the installed JupyterLab knows.
function defineNewerCommands(font) {
  const { SymbolMap, Configuration, ParseMethods, ParseUtil, base, mathtools, textmacros } =
    MathJax._.input.tex;
  const { Macro, SetSize, Array: table } = base.BaseMethods.default;
  const { Relation } = mathtools.MathtoolsMethods.MathtoolsMethods;
  const WORD = /(?:\\.|\$.*?\$|\{(?:[^{}]|\{[^{}]*\})*\}|\S)+/gs;
  const ARGUMENT = /^\s*(?:\{((?:[^{}]|\{[^{}]*\})*)\}|(.?))/s;
  const columnTypes = new Map();

  const each = (object, make) =>
    Object.fromEntries(Object.entries(object).map(([name, value]) => [name, make(value)]));
  const named = (names, make) =>
    Object.fromEntries(names.split(" ").map((name) => [name, make(name)]));
  const expand = (parser, tex) => Macro(parser, "", tex);
  const methods = {
    Macro,
    SetSize,
    Relation,
    textSize: textmacros.TextMacrosMethods.TextMacrosMethods.SetSize,
    U: (parser, name) =>
      expand(parser, String.fromCodePoint(parseInt(parser.GetArgument(name), 16))),
    char(parser) {
      const found = /^\s*(?:(\d+)|'([0-7]+)|"([\dA-F]+)|`\\?(.)) ?/u.exec(
        parser.string.slice(parser.i),
      );
      if (!found) throw new Error("\\char needs a number");
      const [all, decimal, octal, hex, itself] = found;
      parser.i += all.length;
      const code =
        itself?.codePointAt(0) ?? parseInt(decimal ?? octal ?? hex, octal ? 8 : hex ? 16 : 10);
      expand(parser, `\\unicode{${code}}`);
    },
    textToken(parser, name) {
      const [kind, attributes] = [parser.GetArgument(name), parser.GetBrackets(name, "")];
      expand(parser, `$${name}{${kind}}[${attributes}]{${parser.GetArgument(name)}}$`);
    },
    toggle(parser, name) {
      const first = parser.GetArgument(name);
      parser.GetUpTo(name, "\\endtoggle");
      expand(parser, `{${first}}`);
    },
    hsize(parser, name) {
      if (parser.GetNext() === "=") parser.i++;
      parser.GetDimen(name);
    },
    makebox(parser, name) {
      const [width, side] = [parser.GetBrackets(name, ""), parser.GetBrackets(name, "c")];
      expand(
        parser,
        `\\mathmakebox[${width}][${side.toLowerCase()}]{\\text{${parser.GetArgument(name)}}}`,
      );
    },
    // MathJax 3 cannot break lines, so they are counted out at two letters to the em.
    parbox(parser, name) {
      const position = parser.GetBrackets(name, "c");
      const letters = 2 * ParseUtil.default.dimen2em(parser.GetDimen(name));
      const lines = [""];
      for (const [word] of parser.GetArgument(name).matchAll(WORD)) {
        if (lines.at(-1) && lines.at(-1).length + word.length > letters) lines.push("");
        lines.push(`${lines.pop()}${word} `);
      }
      const rows = lines.map((line) => `\\text{${line.trim()}}`).join("\\\\");
      expand(parser, `\\begin{array}[${position}]{l}${rows}\\end{array}`);
    },
    newcolumntype(parser, name) {
      const [letter, count] = [parser.GetArgument(name), +parser.GetBrackets(name, "0")];
      columnTypes.set(letter, [parser.GetArgument(name), count]);
    },
    boxedCommand(parser, name) {
      parser.GetStar();
      Macro(parser, name, "\\newcommand{#1}{\\Aboxed}", 2);
    },
    array(parser, begin, style) {
      const name = `\\begin{${begin.getName()}}`;
      const position = parser.GetBrackets(name);
      const columns = plainColumns(parser, parser.GetArgument(name)) || "c";
      const item = table(parser, begin, null, null, columns, null, null, style);
      return ParseUtil.default.setArrayAlign(item, position);
    },
    group: (_, begin) => begin,
    indentalign(parser, begin) {
      for (let k = 0; k < 3; k++) parser.GetBrackets("\\begin{indentalign}");
      const side = parser.GetArgument("\\begin{indentalign}")[0] ?? "c";
      return table(parser, begin, null, null, side, null, null, "D");
    },
  };

  // Reduce an array's columns to l, c, r and rules. MathJax 3 would find a column in p{2cm}'s "c".
  function plainColumns(parser, columns) {
    let plain = "";
    const argument = () => {
      const [all, inside, single] = ARGUMENT.exec(columns);
      columns = columns.slice(all.length);
      return inside ?? single;
    };
    while (columns) {
      if (columns.length + plain.length > 5000) throw new Error("Too many columns");
      const letter = argument();
      const [body, count] = columnTypes.get(letter) ?? [];
      if (body !== undefined) {
        ParseUtil.default.checkMaxMacros(parser);
        columns =
          ParseUtil.default.substituteArgs(parser, Array.from({ length: count }, argument), body) +
          columns;
      } else if (letter === "*") {
        const [times, repeated] = [Math.min(+argument(), 5000), argument()];
        columns = repeated.repeat(times) + columns;
      } else if (/^[pmb]$/.test(letter)) {
        argument();
        plain += "l";
      } else if (/^[wW]$/.test(letter)) {
        plain += argument();
        argument();
      } else if (/^[<>@!]$/.test(letter)) argument();
      else plain += letter;
    }
    return plain;
  }

  const SIZES = {
    Tiny: 0.5,
    tiny: 0.6,
    SMALL: 0.7,
    Small: 0.8,
    footnotesize: 0.8,
    small: 0.9,
    large: 1.095,
    Large: 1.2,
    LARGE: 1.44,
    huge: 1.728,
    Huge: 2.074,
    HUGE: 2.49,
  };
  // The first four are in MathJax 3 too, but with a dash for the equals sign.
  const RELATIONS = {
    coloneq: ":=",
    Coloneq: "::=",
    eqcolon: "=:",
    Eqcolon: "=::",
    approxcolon: "\\approx:",
    Approxcolon: "\\approx::",
    simcolon: "\\sim:",
    Simcolon: "\\sim::",
    colondash: ":-",
    Colondash: "::-",
    dashcolon: "-:",
    Dashcolon: "-::",
    vcentercolon: ":",
  };
  const ARROWS = {
    xlongrightarrow: "xrightarrow",
    xlongleftarrow: "xleftarrow",
    xLongrightarrow: "xRightarrow",
    xLongleftarrow: "xLeftarrow",
  };
  new SymbolMap.CommandMap(
    "newer-macros",
    {
      ...each(SIZES, (size) => ["SetSize", size]),
      ...each(RELATIONS, (signs) => ["Relation", signs]),
      ...each(ARROWS, (arrow) => ["Macro", `\\${arrow}[#1]{\\;#2\\;}`, 2, ""]),
      // Advice on breaking lines, which the report does in its own way.
      ...named("allowbreak goodbreak badbreak nobreak", () => ["Macro", ""]),
      breakAlign: ["Macro", "", 2],
      AA: ["Macro", "\\mathring{\\mathrm{A}}"],
      ointop: ["Macro", "\\mathop{\\oint}"],
      vbox: ["Macro", "{#1}", 1],
      vtop: ["Macro", "{#1}", 1],
      break: ["Macro", "\\\\"],
      // MathJax 3 has these two, but only for a browser.
      mathtip: ["Macro", "{#1}", 2],
      toggle: "toggle",
      U: "U",
      char: "char",
      hsize: "hsize",
      makebox: "makebox",
      parbox: "parbox",
      newcolumntype: "newcolumntype",
      MakeAboxedCommand: "boxedCommand",
    },
    methods,
  );
  new SymbolMap.CharacterMap("newer-symbols", ParseMethods.default.mathchar0mo, {
    iddots: "⋰",
    oiint: "∯",
    oiiint: "∰",
  });
  new SymbolMap.EnvironmentMap(
    "newer-environments",
    ParseMethods.default.environment,
    {
      array: ["array"],
      darray: ["array", null, "D"],
      displaymath: ["group"],
      math: ["group"],
      indentalign: ["indentalign"],
    },
    methods,
  );
  new SymbolMap.CommandMap(
    "newer-text",
    {
      ...each(SIZES, (size) => ["textSize", size]),
      ...named("AA ldots vdots", (name) => ["Macro", `$\\${name}$`]),
      ...named("underline llap rlap phantom vphantom hphantom smash", (name) => [
        "Macro",
        `$\\${name}{\\text{#1}}$`,
        1,
      ]),
      mmlToken: "textToken",
      U: "U",
      char: "char",
    },
    methods,
  );
  Configuration.Configuration.create("newer", {
    handler: { macro: ["newer-macros", "newer-symbols"], environment: ["newer-environments"] },
    priority: 4,
  });
  Configuration.Configuration.create("newer-text", {
    parser: "text",
    handler: { macro: ["newer-text", "textcomp-macros"] },
    priority: 4,
  });

  // The font lacks the three symbols. Sizes are in ems, and outlines in thousandths of one.
  const oval = (x, y, across, up, sweep) =>
    `M${x - across} ${y}` +
    [2, -2].map((way) => `a${across} ${up} 0 0 ${sweep} ${way * across} 0`).join("") +
    "Z";
  const define = (variant, code, [height, depth, width, more], outline) =>
    font.defineChars(variant, {
      [code]: [height, depth, width, { ...more, p: outline.slice(1, -1) }],
    });
  const dots = [0, 1, 2].map((k) => oval(193 + 448 * k, 160 + 300 * k, 60, 60, 0));
  define("normal", 0x22f0, font.getChar("normal", 0x22f1), dots.join(""));
  for (const [variant, up] of [
    ["normal", 160],
    ["-smallop", 170],
    ["-largeop", 270],
  ]) {
    for (const [open, closed] of [
      [0x222c, 0x222f],
      [0x222d, 0x2230],
    ]) {
      const integral = font.getChar(variant, open);
      const middle = 500 * (integral[2] + (integral[3].ic ?? 0)) + 28;
      const across = middle - up * 0.75;
      const ring = oval(middle, 250, across, up, 0) + oval(middle, 250, across - 40, up - 40, 1);
      define(variant, closed, integral, `M${integral[3].p}Z${ring}`);
    }
  }
}
