// The look of a labkit report. labkit calls the functions below, and passes a student's words to
// them only as data. Change them freely, but keep their names and arguments. Font files anywhere
// in this folder can be used by name.

#let serif = ("New Computer Modern", "New Computer Modern Math", "DejaVu Serif", "DejaVu Sans")
#let mono = ("DejaVu Sans Mono", "DejaVu Sans")
#let accent = rgb("#1f3f77")
#let alarm = rgb("#b00020")
#let faint = luma(90)
// Lines are given this room above and below, in ems, so that inline maths does not push them apart.
#let (ascent, descent) = (0.82, 0.3)

// The page and the title block. `details` holds pairs such as ("Name", "Ada").
#let report(title: "", course: "", subtitle: "", author: "", date: "", details: (), body) = {
  set document(title: title, author: if author == "" { () } else { author })
  set page(
    paper: "a4",
    margin: (x: 25mm, top: 26mm, bottom: 26mm),
    numbering: "1",
    header: context if here().page() > 1 {
      set text(9pt, fill: faint)
      grid(columns: (1fr, auto), column-gutter: 2em, emph(title), author)
    },
  )
  set text(font: serif, size: 11pt, lang: "en", region: "gb", hyphenate: false)
  set text(top-edge: ascent * 1em, bottom-edge: -descent * 1em)
  set par(justify: true, leading: 0.14em, spacing: 0.75em)
  set list(indent: 0.8em, spacing: 0.4em)
  set enum(indent: 0.8em, spacing: 0.4em)
  show raw: set text(font: mono)
  show raw.where(block: false): set text(top-edge: 1.025em)
  show link: set text(fill: accent)
  // The font would join two hyphens into a dash.
  show "--": set text(ligatures: false)
  show heading: set par(justify: false)
  show heading: set text(size: 11pt)
  show heading: set block(above: 1.3em, below: 0.55em)
  show heading.where(level: 1): set text(size: 14.4pt)
  show heading.where(level: 2): set text(size: 12pt)

  align(center, {
    set par(justify: false)
    if course != "" { block(below: 1.2em, smallcaps(course)) }
    block(text(17.3pt, title))
    if subtitle != "" { block(text(12pt, subtitle)) }
    v(0.6em)
    let entries = details + (("Date", date),)
    grid(
      columns: entries.len(),
      column-gutter: 2.6em,
      row-gutter: 0.2em,
      ..entries.map(((label, _)) => text(9pt, fill: faint, label)),
      ..entries.map(((_, value)) => if value == "" { text(fill: alarm)[not given] } else { value }),
    )
    v(0.3em)
    line(length: 100%, stroke: 0.4pt)
  })
  body
}

// A bookmark cannot hold typeset maths, so it comes from an unseen heading in plain words.
#let bookmark(level, words, outlined: false) = {
  show heading: none
  heading(level: level, outlined: outlined, bookmarked: true, words)
}

#let section(level, number, words, body) = {
  show heading: it => block(sticky: true, {
    bookmark(level, (number + " " + words).trim(), outlined: true)
    if number == "" { it.body } else { grid(columns: 2, column-gutter: 1em, number, it.body) }
  })
  heading(level: level, outlined: false, bookmarked: false, body)
}

#let contents() = block(width: 100%, below: 1.6em, {
  set outline.entry(fill: repeat(gap: 0.4em, text(fill: faint)[.]))
  show outline.entry: set block(above: 0.3em)
  block(sticky: true, above: 1.3em, strong[Contents])
  outline(title: none, depth: 2, indent: 1.5em)
})

#let ragged(body) = {
  set par(justify: false)
  body
}

#let question(label, long, body) = block(sticky: true, above: 1.5em, below: 0.7em, {
  bookmark(2, "Task " + label)
  strong[Task #label]
  if long [ (long report)]
  h(0.8em)
  emph(body)
})

#let problem(words) = highlight(
  fill: alarm.lighten(90%),
  extent: 1pt,
  text(font: mono, size: 8.5pt, fill: alarm, words),
)

#let code(words) = raw(words)

#let (opening, closing) = (regex("[(\\[{]"), regex("[)\\]}]"))
#let triple-quote = regex("\"{3}|'{3}")
// A decorator, a line that opens a block, or the end of a docstring.
#let head-of-code = regex("^\\s*@|(:|\"{3}|'{3})\\s*$")

// The lines of code at which a new page may begin: after a blank line, or well inside a long run.
#let code-breaks(lines) = {
  let indent(line) = line.len() - line.trim(at: start).len()
  let (breaks, depth, is-quoted, before) = ((0,), 0, false, "")
  for (k, line) in lines.enumerate().filter(((_, line)) => line != "") {
    let (held, ahead) = (k - breaks.last(), lines.slice(k, calc.min(k + 4, lines.len())))
    let is-apart = if lines.at(k - 1) == "" { held > 2 and ahead.len() > 1 } else {
      held >= 5 and ahead.len() == 4 and "" not in ahead
    }
    let follows-head = indent(line) > indent(before) or before.contains(head-of-code)
    // Brackets, strings and comments hold their lines together, unless they go on and on.
    if held >= 20 { depth = 0 }
    let is-open = held < 20 and (depth > 0 or is-quoted or before.trim().starts-with("#"))
    if is-apart and not (follows-head or is-open) { breaks.push(k) }

    if calc.odd(line.matches(triple-quote).len()) { is-quoted = not is-quoted }
    depth = calc.max(0, depth + line.matches(opening).len() - line.matches(closing).len())
    before = line
  }
  breaks
}

#let listing(source, language) = block(
  width: 100%,
  fill: luma(247),
  stroke: (left: 1.2pt + luma(190)),
  inset: (x: 8pt, y: 6pt),
  {
    set par(justify: false, spacing: 0.14em)
    show raw: set text(size: 8pt)
    // A line that wraps goes on under its own indentation.
    let wrapped(line) = {
      let indent = calc.min(line.text.len() - line.text.trim(" ", at: start).len(), 40) + 4
      par(hanging-indent: indent * 0.6em, if line.text == "" { " " } else { line })
    }
    show raw.where(block: true): it => {
      let lines = it.lines.map(line => line.text.trim(at: end))
      let starts = if lines.len() > 8 { code-breaks(lines) } else { (0,) }
      for (first, next) in (..starts, lines.len()).windows(2) {
        let run = lines.slice(first, next)
        // Blank lines become space, which vanishes at the foot of a page.
        let blanks = (..run.rev(), "end").position(line => line != "")
        block(
          breakable: run.len() > 40 or run.sum().len() > 2000,
          below: 0.14em + blanks * (ascent + descent + 0.14) * 1em,
          it.lines.slice(first, next - blanks).map(wrapped).join(),
        )
      }
    }
    raw(source, lang: if language == "" { none } else { language }, block: true)
  },
)

#let printout(body) = block(width: 100%, inset: (x: 8pt), {
  set par(justify: false)
  set text(font: mono, size: 8pt)
  body
})

// `width` is a length or a share of the line. A picture shrinks to fit the page.
#let picture(file, width, alt) = box(layout(room => {
  let wanted = if type(width) == ratio { width * calc.min(room.width, 160mm) } else { width }
  let wanted = calc.min(wanted, room.width)
  let height = measure(image(file, width: wanted)).height
  image(file, width: wanted * calc.min(1, 200mm / calc.max(height, 1pt)), alt: alt)
}))

#let picture-alone(body) = align(center, block(body))

#let numbered(body, number, caption, settings) = {
  show figure: set block(above: 1.1em, below: 1.2em)
  show figure.caption: it => pad(x: 1.5em, box(align(left, text(10pt, {
    if number != "" { strong[Figure #number.] }
    it.body
  }))))
  figure(body, kind: image, numbering: none, gap: 0.4em, caption: [] + {
    if caption != none [ #caption]
    if settings != "" [ #box(text(fill: faint)[(#settings)])]
  })
}

#let captioned(body, number, caption, settings) = {
  numbered(box(width: 86%, body), number, caption, settings)
}

// Figures stand where they are if they fit. If not, they go to the top of the next page, and `body`
// fills the gap. They cannot leave this block, so they never stray into the next task.
#let floating(figures, body) = block(width: 100%, above: 1.1em, {
  for each in figures { place(top + center, float: true, clearance: 1.2em, each) }
  body
})

// A figure at several settings. Each of `pairs` is a picture and its label.
#let panels(pairs, columns, number, caption) = context {
  let cells = pairs.map(((body, label)) => {
    block(below: 0pt, body)
    block(above: 0.2em, inset: (x: 0.6em), text(9pt, label))
  })
  let rows = cells.chunks(columns).map(row => grid(columns: (86% / columns,) * row.len(), ..row))
  // A label must be plainly nearer to its own picture than to the next row.
  let spaced = block.with(width: 100%, above: 1.8em, below: 0pt, breakable: false)
  let body = rows.slice(0, -1).map(spaced).join() + spaced(sticky: true, rows.last())
  // Panels that might not share a page with their heading are split between rows.
  show figure: set block(breakable: measure(body, width: 160mm).height > 190mm)
  numbered(body, number, caption, "")
}

#let headroom(it) = calc.max(ascent - (it.height - it.depth), 0)

// One piece of typeset maths. Its sizes are in ems, and its SVG has a spare margin all round.
// It takes at least the room of a letter, so that it keeps to the baseline on a line of its own.
#let drawing(it, em: 1em) = box(
  width: it.width * em,
  height: (calc.max(it.height - it.depth, ascent) + calc.max(it.depth, descent)) * em,
  baseline: calc.max(it.depth, descent) * em,
  place(top + left, dx: -it.margin * em, dy: (headroom(it) - it.margin) * em, image(
    it.svg,
    format: "svg",
    alt: it.alt,
    width: (it.width + 2 * it.margin) * em,
    height: (it.height + 2 * it.margin) * em,
  )),
)

// The size of type at which maths fits the room and the page.
#let size-for(width, height, room) = calc.min(
  text.size,
  room / calc.max(width, 0.1),
  230mm / calc.max(height, 0.1),
)

// Pieces in a row, shrunk only if one of them alone does not fit.
#let fitted(pieces, room) = {
  let em = size-for(calc.max(..pieces.map(it => it.width)), pieces.first().height, room)
  pieces.map(drawing.with(em: em)).join(h(0pt))
}

#let formula(pieces) = if pieces.all(it => it.width < 30 and it.height < 30) {
  pieces.map(drawing).join(h(0pt))
} else {
  context fitted(pieces, 145mm)
}

#let equation(pieces, tags) = block(width: 100%, above: 0.8em, below: 0.8em, layout(room => {
  set par(justify: false, leading: 0.5em)
  set align(center)
  if tags == none { fitted(pieces, room.width) } else if pieces.len() > 1 {
    let body = fitted(pieces, room.width - (tags.width + 1) * text.size)
    grid(columns: (1fr, auto), column-gutter: 1em, align: center + horizon, body, drawing(tags))
  } else {
    let (body,) = pieces
    let em = size-for(body.width + tags.width + 1, body.height, room.width)
    let is-roomy = (body.width + 2 * tags.width + 2) * em < room.width
    let columns = (if is-roomy { tags.width * em } else { 0pt }, 1fr, auto)
    grid(columns: columns, [], drawing(body, em: em), drawing(tags, em: em))
  }
}))

#let group(kind, body) = if kind == "quote" {
  block(width: 100%, inset: (left: 1em, y: 0.2em), stroke: (left: 1.2pt + luma(190)), body)
} else if kind == "abstract" {
  block(width: 100%, above: 1.2em, below: 1.2em, pad(x: 2.5em, text(10pt, {
    align(center, strong[Abstract])
    body
  })))
} else if kind == "indent" {
  pad(left: 2em, body)
} else {
  block(width: 100%, align((left: left, center: center, right: right).at(kind), body))
}

#let rule() = line(length: 100%, stroke: 0.4pt + faint)

// The runs of rows that a page must not part: a short table, or else its first three rows, its last
// three, and each row with those under it that have no first cell. `height` measures one cell.
#let row-groups(rows, height) = {
  let is-short((first, end)) = end - first <= 16 and {
    rows.slice(first, end).map(row => calc.max(0pt, ..row.map(height))).sum() < 80mm
  }
  if is-short((0, rows.len())) { return ((0, rows.len()),) }
  let starts = range(3, rows.len() - 2).filter(y => rows.at(y).any(cell => cell.x == 0))
  for (first, end) in (0, ..starts, rows.len()).windows(2) {
    if is-short((first, end)) { ((first, end),) } else if end - first >= 6 {
      ((first, first + 3), (end - 3, end)).filter(is-short)
    } else { () }
  }
}

// `least` and `most` estimate each column's width in ems, with and without wrapping.
#let tabular(least, most, head-rows, head, body) = block(width: 100%, spacing: 1em, layout(room => {
  let (least, most) = (least, most).map(widths => widths.map(width => width + 1))
  let size = calc.max(7pt, calc.min(10pt, room.width / least.sum()))
  let spare = (room.width / size - least.sum()) / calc.max(most.sum() - least.sum(), 0.01)
  let widths = least.zip(most).map(((low, high)) => low + calc.min(spare, 1) * (high - low))
  set text(size: size)
  set par(justify: false)

  let rows = ((),) * (calc.max(head-rows - 1, ..body.map(cell => cell.y)) + 1 - head-rows)
  for cell in body { rows.at(cell.y - head-rows).push(cell) }
  // Measuring is slow, and labkit marks as unbreakable the cells that are too few to matter.
  let height(cell) = if cell.breakable == false { 0pt } else {
    let width = widths.slice(cell.x, count: cell.colspan).sum() - 1
    measure(text(size, cell.body), width: width * size).height
  }
  // Typst keeps rows together only if one cell spans them, so such cells get an unseen column.
  let ties = if body == () { () } else {
    row-groups(rows, height).map(((first, end)) => table.cell(
      x: widths.len(),
      y: head-rows + first,
      rowspan: end - first,
      breakable: false,
      inset: 0pt,
      none,
    ))
  }
  align(center, block(stroke: (y: 0.8pt), table(
    columns: (..widths.map(width => if spare >= 1 { auto } else { width * 1fr }), 0pt),
    stroke: none,
    inset: (x: 0.5em, y: 0.25em),
    ..if head != () { (table.header(..head), table.hline(y: head-rows, stroke: 0.4pt)) },
    ..body,
    ..ties,
  )))
}))
