// The layout of every PDF. pdf.py makes the data. The font is built into Typst, and has the ₹ sign.
#let doc = json(bytes(sys.inputs.document))
#let (ink, muted, rule) = (rgb("#17202b"), rgb("#566273"), rgb("#cfd6df"))
#let tones = (note: "#e8f0f9", good: "#e5f3e8", warning: "#fdf2d6", danger: "#fbe7e5")
#let tinted(tone, body) = block(fill: rgb(tones.at(tone)), inset: 6pt, width: 100%, body)

#set document(title: doc.title)
#set text(font: "Libertinus Serif", size: 10.5pt, fill: ink, lang: "en", region: "in")
#set page(
  paper: "a4",
  flipped: doc.wide,
  margin: (x: 16mm, top: 22mm, bottom: 20mm),
  header: if doc.banner != "" { tinted("warning", align(center, strong(doc.banner))) },
  footer: context text(8.5pt, muted)[
    #doc.footer #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)
#show heading.where(level: 1): set text(19pt)
#show heading.where(level: 2): set text(14pt)
#show heading.where(level: 3): set text(11.5pt)
// A signature or an account has no space at which to break.
#show regex("\S{32,}"): word => word.text.clusters().map(box).join()

#show regex("₹[\d,.]+ (cr|lakh)"): box

#let listing(part) = {
  heading(level: 3, part.title)
  if part.rows != () {
    set text(9.5pt)
    let cell(words, column) = if part.prose.at(column) { words } else {
      show regex("[−₹$]+[\d,.]+"): box
      words
    }
    let cells(row) = row.enumerate().map(((column, words)) => cell(words, column))
    table(
      columns: part.labels.len(),
      align: part.figures.map(figure => if figure { right } else { left }),
      inset: (x: 6pt, y: 4pt),
      stroke: (_, row) => (bottom: if row == 0 { 0.8pt + ink } else { 0.4pt + rule }),
      table.header(..part.labels.map(strong)),
      ..part.rows.map(cells).flatten(),
      ..if part.total != () { (table.footer(repeat: false, ..cells(part.total).map(strong)),) },
    )
  }
  if part.note != "" { block(above: 8pt, text(9.5pt, muted, part.note)) }
}

#let chart(part, width) = {
  heading(level: 3, part.title)
  image(bytes(part.svg), format: "svg", width: width, alt: part.title)
}

#let drawn(part) = if part.is == "heading" {
  heading(level: 2, part.text)
} else if part.is == "text" {
  if part.tone in tones { tinted(part.tone, part.text) } else { par(part.text) }
} else if part.is == "facts" {
  let pairs = part.items.map(((label, fact)) => (text(muted, label), fact))
  let listed = grid(columns: (48mm, 1fr), column-gutter: 10pt, row-gutter: 7pt, ..pairs.flatten())
  block(breakable: pairs.len() > 8, listed)
} else if part.is == "headline" {
  let cell((label, value, note)) = [
    #text(9.5pt, muted, label) \ #text(14pt, strong(value)) \ #text(9pt, muted, note)
  ]
  let columns = (1fr,) * calc.min(part.figures.len(), 4)
  block(above: 1.2em, breakable: false, grid(columns: columns, gutter: 12pt, ..part.figures.map(cell)))
} else if part.is == "table" {
  block(breakable: not part.short, above: 1.5em, listing(part))
} else {
  chart(part, 130mm)
}

#let head = {
  heading(level: 1, doc.title)
  text(muted, doc.subtitle)
  parbreak()
}

// On one page the charts stand side by side, where the first of them was.
#let one-page = layout(room => {
  let charts = doc.blocks.filter(part => part.is == "chart")
  let body = block(width: room.width, {
    head
    for part in doc.blocks {
      if part.is != "chart" { drawn(part) } else if part == charts.first() {
        grid(columns: (1fr, 1fr), gutter: 14pt, ..charts.map(each => chart(each, 100%)))
      }
    }
  })
  let fit = calc.min(1, 0.99 * (room.height / measure(body).height))
  place(scale(fit * 100%, origin: top + left, reflow: true, body))
})

#if doc.one_page { one-page } else {
  head
  for part in doc.blocks { drawn(part) }
}
