// Lays out report.json. Users' text arrives as strings, and only the report's own maths is evaluated.
#let report = json("report.json")
// From -3 to 3. The last page is kept from being nearly empty by trying several.
#let spacing = int(sys.inputs.at("spacing", default: "0"))
#let margin = (x: 20mm, top: 22mm + spacing * 1mm, bottom: 20mm + spacing * 1mm)
#let ink = rgb("#16365c")
#let grey = luma(95)
#let tones = (
  good: rgb("#00694d"), caution: rgb("#8a5a00"), bad: rgb("#b3261e"),
)

// Built once, since building them for each cell took most of a report's time.
#let long-word = regex("\S{26,}")
#let quantity = regex("\S{0,15}\d (%|MPa|ksi|kN|kip|mm)\S{0,6}")

#let rich(runs) = {
  // A long name with no spaces must wrap, not run out of its cell.
  show long-word: word => word.text.clusters().map(box).join()
  // In a box, since a search of the PDF would not find a no-break space.
  show quantity: box
  for run in runs {
    if type(run) == str { run } else [#emph(run.at(0))#sub(typographic: false, run.at(1))]
  }
}

#set document(title: report.title, date: none)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10pt, lang: "en", ligatures: false, hyphenate: false, cjk-latin-spacing: none)
#set par(leading: 0.55em + spacing * 0.02em, spacing: 0.9em + spacing * 0.04em)
#set heading(numbering: "1.1")
#show heading: set text(fill: ink)
#show heading.where(level: 1): set text(size: 13pt)
#show heading.where(level: 1): set block(above: 1.6em, below: 0.8em)
#show heading.where(level: 2): set text(size: 11pt)
#show heading.where(level: 2): set block(above: 1.3em, below: 0.7em)
#set page(
  paper: report.paper,
  margin: margin,
  header: context {
    set text(size: 8.5pt, fill: grey)
    let stamp = text(fill: tones.bad, weight: "bold", report.stamp)
    if here().page() > 1 {
      grid(columns: (1fr, auto), gutter: 1em, report.running_title, stamp)
      v(-0.5em)
      line(length: 100%, stroke: 0.4pt + luma(170))
    } else { align(right, stamp) }
  },
  footer: context {
    set text(size: 8.5pt, fill: grey)
    grid(columns: (1fr, auto), report.footer, [Page #counter(page).display("1 of 1", both: true)])
  },
  background: if report.simulated {
    rotate(-40deg, text(size: 80pt, weight: "bold", fill: rgb(179, 38, 30, 18), "SIMULATED"))
  },
)

#let swatch(key) = {
  let colour = rgb(key.colour)
  box(width: 5mm, height: 0.6em, align(center + horizon, if key.style == "point" {
    circle(radius: 0.7mm, fill: colour)
  } else {
    line(length: 100%, stroke: (paint: colour, thickness: 1.2pt, dash: if key.style == "dashed" { "dashed" }))
  }))
}

#let picture(item, height) = {
  align(center, image(item.file, width: 100%, height: height * (1 + calc.min(spacing, 0) * 0.04) * 1mm, fit: "contain"))
  set text(size: 8.5pt)
  set align(center)
  v(-0.6em)
  if item.legend.len() > 0 {
    item.legend.map(key => box[#swatch(key)~#rich(key.label)]).join(h(1.2em))
    linebreak()
  }
  text(fill: grey, rich(item.caption))
}

#let blocks = (
  letterhead: b => {
    grid(
      columns: (auto, 1fr, 34%), column-gutter: (if b.logo == none { 0pt } else { 5mm }, 5mm),
      align: (horizon, horizon, right + horizon),
      if b.logo != none { image(b.logo, height: 16mm, width: b.logo_width * 1mm, fit: "contain") },
      [#text(size: 14pt, weight: "bold", fill: ink, rich(b.laboratory)) \ #text(size: 9pt, fill: grey, rich(b.address))],
      text(size: 9pt, b.references.map(rich).join(linebreak())),
    )
    line(length: 100%, stroke: 1.2pt + ink)
    text(size: 11pt, fill: grey, b.title)
    v(-0.5em)
    text(size: 19pt, weight: "bold", fill: ink, rich(b.name))
    v(-0.4em)
    if report.glyph_warning != "" { block(text(size: 9pt, fill: tones.bad, report.glyph_warning)) }
  },
  verdict: b => {
    let tone = tones.at(b.tone)
    block(width: 100%, inset: 3.5mm, fill: tone.transparentize(93%), stroke: (left: 3pt + tone), {
      text(size: 15pt, weight: "bold", fill: tone, rich(b.headline))
      for line in b.lines { block(above: 0.7em, rich(line)) }
    })
  },
  heading: b => heading(level: b.level, rich(b.text)),
  paragraph: b => block(rich(b.text)),
  facts: b => block(sticky: true, breakable: repr(b.rows).len() > 1500, table(
    columns: (27%, 1fr), stroke: none, inset: (left: 0pt, right: 4pt, y: 2.6pt),
    ..b.rows.map(row => (text(fill: grey, rich(row.at(0))), rich(row.at(1)))).flatten(),
  )),
  table: b => {
    set text(size: 9pt)
    let cell(runs, column) = if column == "h" {
      text(font: "DejaVu Sans Mono", size: 7pt, runs.at(0))
    } else { rich(runs) }
    let wraps = "w" in b.columns
    block(breakable: b.rows.len() > 12 or wraps, table(
      columns: b.columns.map(c => if c == "w" or (c == "r" and not wraps) { 1fr } else { auto }),
      align: b.columns.map(c => if c == "r" { right } else { left }),
      inset: (x: 4pt, y: 3.2pt + spacing * 0.2pt),
      stroke: (x, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.3pt + luma(205) }),
      fill: (x, y) => if y == 0 { ink.transparentize(92%) } else if y - 1 in b.alarms { tones.bad.transparentize(92%) },
      table.header(..b.header.map(name => strong(rich(name)))),
      ..b.rows.map(row => row.zip(b.columns).map(pair => table.cell(breakable: wraps and pair.at(1) == "w" and repr(pair.at(0)).len() > 600, cell(..pair)))).flatten(),
    ))
  },
  equation: b => layout(size => {
    let maths(source) = math.equation(block: true, eval(source, mode: "math").body)
    let whole = maths(b.sides.join(" = "))
    if measure(whole).width > size.width - 27mm {
      whole = maths(b.sides.first() + " &= " + b.sides.slice(1).join(" \\ &= "))
    }
    show math.equation: set align(left)
    block(breakable: false, inset: (y: 1mm), grid(
      columns: (25mm, 1fr), align: horizon, text(size: 9pt, fill: grey, b.label), whole,
    ))
  }),
  pictures: b => block(breakable: false, above: 1.1em, below: 1.1em, grid(
    columns: b.items.map(_ => 1fr), gutter: 5mm, ..b.items.map(item => picture(item, b.height)),
  )),
  signatures: b => block(breakable: false, {
    rich(b.statement)
    for signer in b.signers {
      v(9mm)
      grid(
        columns: (1.3fr, 1.3fr, 0.7fr), column-gutter: 6mm, inset: (y: 3pt), align: bottom,
        rich(signer.name), [], [],
        ..(signer.role, "Signature", "Date").map(label => grid.cell(stroke: (top: 0.5pt), text(size: 8.5pt, fill: grey, label))),
      )
    }
  }),
  enclosure: b => pdf.attach(b.name, read(b.file, encoding: none), description: b.description),
)

#for b in report.blocks { (blocks.at(b.kind))(b) }
#context {
  let used = here().position().y - margin.top
  [#metadata((page: here().page(), share: used / (page.height - margin.top - margin.bottom))) <end>]
}
