// A pandoc template for Typst. Each division of paper.md arrives as a call of `part`.
#let iccat = $if(iccat)$true$else$false$endif$
#let fallback = json(bytes(sys.inputs.fonts))
#let horizontalrule = line(start: (25%, 0%), end: (75%, 0%), stroke: 0.5pt)

#set document(title: [$pagetitle$])
#set text(font: ("Libertinus Serif", ..fallback), size: if iccat { 10pt } else { 11pt }, lang: "en", ligatures: false)
#set smartquote(enabled: false)
#set par(justify: true, leading: 0.62em, spacing: 1em)
#set text(hyphenate: false)
#set page(
  paper: "a4",
  margin: 25mm,
  header: context if counter(page).get().first() > 1 { align(right, text(8.5pt)[$header$]) },
  footer: context align(center, {
    set par(justify: false, spacing: 0.7em, leading: 0.4em)
    text(8pt)[$footer$]
    parbreak()
    text(9pt, counter(page).display())
  }),
)

#show link: set text(fill: rgb("#0b4f7c"))
#show raw: set text(font: ("DejaVu Sans Mono", ..fallback))
#show heading: set par(justify: false)
#show heading: set block(above: 1.5em, below: 0.85em)
#show heading: set text(size: if iccat { 10pt } else { 11pt })
#show heading.where(level: 1): set text(size: if iccat { 11pt } else { 13pt })
#show heading.where(level: 2): set text(style: if iccat { "italic" } else { "normal" })
#show heading.where(level: 3): set text(weight: "regular", style: "italic")
// A very long word may break anywhere, so that it cannot run off the page.
#show regex("[^\s\p{Han}\p{Hiragana}\p{Katakana}]{30,}"): word => word.text.clusters().map(box).join()

// A row's top edge overrides the bottom edge of the row above, so only the last row keeps its own.
#set table(inset: (x: 3.5pt, y: 2.4pt), stroke: (_, y) => (top: if y == 0 { 0.8pt } else { 0pt }, bottom: 0.8pt))
#set table.hline(stroke: 0.4pt)
#set table.cell(breakable: false)
#show table: set text(size: 8.5pt, number-width: "tabular")
#show table: set par(justify: false, leading: 0.45em)
#show table: it => layout(room => align(center, block(breakable: measure(it, width: room.width).height > 224mm, it)))
#show table.cell: it => if it.colspan > 1 and it.body != [] {
  it
  place(bottom + right, line(length: 100% - 7pt, stroke: 0.3pt))
} else { it }

#let centred(body, above: 1em, below: 1em, ..style) = block(width: 100%, above: above, below: below, {
  set par(justify: false, spacing: 0.65em)
  set text(..style)
  align(center, body)
})
#let notice(body) = block(width: 100%, fill: rgb("#fff4d6"), stroke: (left: 2pt + rgb("#e69f00")), inset: 8pt, body)
#let caption(body, ..style) = block(width: 100%, ..style, text(9.5pt, par(leading: 0.5em, body)))
#let parts = (
  number: body => align(right, body),
  title: centred.with(above: if iccat { 2.5em } else { 5em }, below: 1.8em, size: if iccat { 13pt } else { 16pt }, weight: "bold"),
  authors: centred,
  affiliations: centred.with(size: 9pt),
  meeting: centred.with(above: 1.6em, below: 2em, size: 9.5pt),
  front-heading: body => block(sticky: true, above: 2em, centred(body, weight: "bold")),
  summary: body => pad(x: 10mm, if iccat { emph(body) } else { body }),
  notice: notice,
  unwritten: notice,
  references: body => {
    set par(hanging-indent: 1.5em, spacing: 0.8em, justify: false)
    body
  },
  table: block.with(width: 100%, below: 2.4em),
  table-caption: caption.with(sticky: true, below: 0.8em),
  continued: body => caption(emph(body), sticky: true, above: 1.4em, below: 0.7em),
  figure: block.with(width: 100%, breakable: false, below: 2.2em),
  picture: body => align(center, body),
  figure-caption: caption.with(above: 0.8em),
)
#let part(class, name, body) = {
  let anchored = [#if name != "" [#metadata(none)#label(name)]#body]
  parts.at(class, default: block)(anchored)
}

$body$
