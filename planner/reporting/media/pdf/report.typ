// Sets any report from data.json, which typeset.py writes. Its strings are shown, never evaluated.
// Lengths are in em, so that a section which must fit one page can do so by smaller type.

#let data = json("data.json")
#let colour = data.colours.pairs().map(((name, hex)) => (name, rgb(hex))).to-dict()
#let body-size = 10.5pt

#set document(title: data.running_title, date: none)
#set text(
  font: data.faces,
  size: body-size,
  fill: colour.ink,
  lang: data.language,
  hyphenate: false,
  ligatures: false,
  number-type: "lining",
)
#set par(leading: 0.55em, spacing: 1.05em)
#set page(
  paper: "a4",
  margin: (x: 54pt, top: 54pt, bottom: 58pt),
  header: context if here().page() > 1 { text(8.5pt, colour.grey, data.running_title) },
  footer: context {
    set text(7.5pt, colour.grey)
    grid(
      columns: (1fr, auto),
      [#data.made #if data.checksum != "" [\ SHA-256 #data.checksum]],
      text(8.5pt, counter(page).display("1 / 1", both: true)),
    )
  },
)
#show heading: it => block(
  width: 100%,
  above: 1.7em,
  below: 0.7em,
  sticky: true,
  stroke: (top: 0.8pt + colour.main),
  inset: (top: 0.5em),
  text(15pt, colour.main, weight: "semibold", it.body),
)

#let strong-text = text.with(weight: "semibold")
#let small(body) = text(0.85em, colour.grey, body)
#let caption(title) = if title != "" {
  block(above: 1.4em, below: 0.6em, sticky: true, strong-text(1.05em, title))
}
#let footnote-to(body) = if body != "" { block(above: 0.6em, par(leading: 0.4em, small(body))) }

// Text

// A flag, a date, or a range in brackets, in any language.
#let unbroken = regex("--[a-z][a-z-]{1,24}|\\b\\d{1,2} \\p{L}{3,5}\\.? \\d{4}|[^ ]+ \\(−?\\d[^() ]* \\p{L}{1,3} −?\\d[^() ]*\\)")

#let paragraph(it) = {
  show unbroken: box
  let body = if it.heading == "" { it.text } else [#strong-text(it.heading) #it.text]
  if it.style == "lead" {
    block(above: 1.2em, below: 1.2em, text(1.42em, par(leading: 0.45em, strong-text(body))))
  } else if it.style == "warning" {
    let bar = (left: 2pt + colour.accent)
    block(stroke: bar, inset: (left: 0.8em, y: 0.25em), breakable: false, body)
  } else if it.style == "small" {
    block(above: 1em, footnote-to(body))
  } else if it.heading != "" {
    let heading = strong-text(colour.main, it.heading.trim(regex("[.:\\s]"), at: end))
    block(breakable: false, grid(columns: (8.6em, 1fr), column-gutter: 1em, heading, it.text))
  } else {
    block(sticky: it.introduces, body)
  }
}

#let bullets(it) = {
  caption(it.title)
  show unbroken: box
  list(marker: text(colour.main, sym.bullet), spacing: 0.7em, tight: false, ..it.items)
}

#let key-figures(it) = block(above: 1.1em, below: 1.1em, breakable: false, grid(
  columns: (1fr,) * it.figures.len(),
  column-gutter: 0.3em,
  fill: colour.wash,
  inset: (x: 0.8em, y: 0.85em),
  ..it.figures.map(figure => layout(room => {
    let value(size) = strong-text(size, colour.main, figure.value)
    let shrink = calc.min(1, 0.98 * room.width / calc.max(measure(value(2em)).width, 1pt))
    set par(leading: 0.4em)
    stack(
      spacing: 0.55em,
      box(height: 1.35em, align(bottom, value(2em * shrink))),
      text(0.95em, figure.label),
      ..if figure.detail != "" { (small(figure.detail),) },
    )
  })),
))

// Tables

#let cell-padding = 0.45em
#let widest(texts, style: strong-text) = calc.max(0pt, ..texts.map(t => measure(style(t)).width))
#let range-text = text.with(0.9em, colour.grey, weight: "regular")
#let range-width(column) = {
  let width = widest(column.ranges, style: range-text)
  if width > 0pt { width + 0.45em.to-absolute() } else { width }
}

// The width that each column cannot do without, and the width at which none of its cells wraps.
#let column-needs(column) = {
  let padding = 2 * cell-padding.to-absolute() + 1pt
  let heading = widest(column.heading.split(" "))
  let least = calc.max(heading, widest(column.words) + range-width(column))
  let ample = calc.max(least, widest(column.texts), 0.62 * widest((column.heading,)))
  (least: least + padding, ample: ample + padding)
}

// Columns that need little are served first; what is left over is shared evenly.
#let column-widths(needs, room) = {
  let widths = needs.map(need => need.least)
  let spare = room - widths.sum()
  let waiting = range(needs.len()).sorted(key: i => needs.at(i).ample - needs.at(i).least)
  for (served, i) in waiting.enumerate() {
    let given = calc.min(needs.at(i).ample - widths.at(i), spare / (needs.len() - served))
    widths.at(i) += given
    spare -= given
  }
  widths.map(width => width + spare / needs.len())
}

#let table-body(it, room) = {
  let ranges = it.columns.map(range-width)
  let cells(row) = row
    .zip(ranges)
    .map((((value, bounds), width)) => {
      if width == 0pt { value } else {
        value + box(width: width, inset: (left: 0.4em), align(left, range-text(bounds)))
      }
    })
  let span = it.columns.len()
  let rule = table.hline(stroke: 0.6pt + colour.ink)
  let widths = column-widths(it.columns.map(column-needs), room)
  // A heading stands over the values rather than over their ranges, as far as it has room.
  let headings = it.columns.zip(widths, ranges).map(((column, width, range)) => {
    let spare = width - widest((column.heading,)) - 2 * cell-padding.to-absolute() - 1pt
    pad(right: calc.max(0pt, calc.min(range, spare)), strong-text(colour.main, column.heading))
  })
  table(
    columns: widths,
    align: (x, y) => (
      (if it.columns.at(x).left { left } else { right }) + (if y == 0 { bottom } else { top })
    ),
    inset: (x, y) => (
      left: if x == 0 { 0pt } else { cell-padding },
      right: if x == span - 1 { 0pt } else { cell-padding },
      y: 0.42em,
    ),
    stroke: (x, y) => (bottom: 0.35pt + colour.hairline),
    table.header(..headings, rule),
    ..it.rows.map(row => cells(row).map(table.cell.with(breakable: false))).flatten(),
    ..if it.more != "" { (table.cell(colspan: span, text(colour.grey, emph(it.more))),) },
    ..it.total.map(row => (rule, ..cells(row).map(strong-text))).flatten(),
  )
}

#let is-long(it) = it.rows.len() > 12

#let data-table(it, room) = block(above: 1.4em, below: 1.2em, breakable: is-long(it), {
  caption(it.title)
  // The end of a long table is pages away, so its note comes first.
  if is-long(it) and it.note != "" { block(below: 0.6em, sticky: true, footnote-to(it.note)) }
  block(above: 0.3em, below: 0pt, sticky: it.note != "" and not is-long(it), {
    set text(0.9em, number-width: "tabular")
    set par(leading: 0.4em)
    context {
      let least = it.columns.map(column => column-needs(column).least).sum()
      set text(1em * calc.min(1, room / least))
      context table-body(it, room)
    }
  })
  if not is-long(it) { footnote-to(it.note) }
})

// Figures

#let swatch(entry) = {
  let paint = rgb(entry.colour)
  let shape = if entry.mark in ("band", "bars") {
    rect(width: 1.3em, height: 0.75em, fill: paint)
  } else if entry.mark == "points" {
    circle(radius: 0.18em, fill: paint)
  } else if entry.mark == "disc" {
    circle(radius: 0.35em, fill: paint)
  } else if entry.mark == "arrow" {
    stack(
      dir: ltr,
      line(length: 1.6em, stroke: (paint: paint, thickness: 1.3pt, dash: entry.dash)),
      polygon(fill: paint, (0em, 0em), (0.6em, 0.3em), (0em, 0.6em)),
    )
  } else {
    let thickness = if entry.mark == "rule" { 0.7pt } else { 1.3pt }
    line(length: 1.9em, stroke: (paint: paint, thickness: thickness, dash: entry.dash))
  }
  box(height: 0.6em, align(horizon, shape))
}

#let legend(it) = {
  let entries = it.legend.map(entry => box[#swatch(entry)#h(0.4em)#entry.label])
  if it.y_label != "" { entries.insert(0, text(colour.grey, emph(it.y_label))) }
  if entries != () { text(0.85em, entries.join([#h(1.1em) ])) }
}

#let chart(it) = {
  let rows = it.panels.chunks(it.across)
  block(above: 1.4em, below: 1.2em, breakable: rows.len() > 4, {
    caption(it.title)
    if legend(it) != none { block(above: 0.7em, below: 0.7em, sticky: true, legend(it)) }
    for (index, row) in rows.enumerate() {
      let titles = row.map(panel => text(0.9em, par(leading: 0.35em, strong-text(panel.title))))
      let images = row.map(panel => image(panel.file, width: 100%))
      let blanks = ([],) * (it.across - row.len())
      let titled = row.any(panel => panel.title != "")
      let followed = index == rows.len() - 1 and it.note + it.x_label != ""
      block(above: 0.7em, below: 0pt, breakable: false, sticky: followed, grid(
        columns: (1fr,) * it.across,
        column-gutter: 12pt,
        row-gutter: 0.3em,
        align: bottom,
        ..if titled { titles + blanks },
        ..images,
      ))
    }
    if it.x_label != "" { block(above: 0.4em, width: 100%, align(right, small(emph(it.x_label)))) }
    footnote-to(it.note)
  })
}

// Pages

#let masthead = block(width: 100%, below: 1.3em, stroke: (bottom: 1.5pt + colour.main), {
  set par(leading: 0.4em)
  pad(bottom: 0.8em, stack(
    spacing: 0.75em,
    ..if data.label != "" { (strong-text(1.1em, colour.accent.darken(25%), data.label),) },
    strong-text(2.3em, colour.main, data.title),
    text(colour.grey, data.subtitle),
  ))
})

// On a page of its own, a chart and the map that follows it share the width as canvas.py says.
#let side-by-side(first, second) = block(above: 1.4em, below: 1.2em, grid(
  columns: (195fr, 280fr),
  column-gutter: 12pt,
  row-gutter: 0.6em,
  ..(first, second).map(it => strong-text(1.05em, it.title)),
  ..(first, second).map(it => image(it.panels.first().file, width: 100%)),
  ..(first, second).map(it => [#legend(it) #footnote-to(it.note)]),
))

#let section-body(section, first, room) = {
  if first { masthead }
  if section.title != "" { heading(section.title) }
  let pair = section.blocks.windows(2).position(two => two.all(it => it.type == "figure"))
  if not section.own_page { pair = none }
  for (index, it) in section.blocks.enumerate() {
    if pair != none and index in (pair, pair + 1) {
      if index == pair { side-by-side(it, section.blocks.at(index + 1)) }
    } else if it.type == "paragraph" {
      paragraph(it + (introduces: index == 0 and section.blocks.len() > 1))
    } else if it.type == "bullets" {
      bullets(it)
    } else if it.type == "key-figures" {
      key-figures(it)
    } else if it.type == "table" {
      data-table(it, room)
    } else {
      chart(it)
    }
  }
}

// The largest type, up to the usual size, in which `body` fits the page.
#let fitted(body) = layout(room => {
  let set-in(size) = block(width: room.width, text(size, body))
  let size = body-size
  while size > 4pt and measure(set-in(size)).height > room.height { size *= 0.97 }
  set-in(size)
})

#context for (index, section) in data.sections.enumerate() {
  let body = section-body(section, index == 0, page.width - 2 * page.margin.left)
  if section.own_page { page(fitted(body)) } else { body }
}
