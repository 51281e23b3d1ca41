-- Gives pandoc what HTML has no element for. `pandoc_html` writes these attributes.

function Span(span)
  local given = span.attributes
  if given.latex then return pandoc.RawInline("latex", given.latex) end
  if given.math then return pandoc.Math(given.math, given.tex) end
  if given.footnote then return pandoc.Note({ pandoc.Para(span.content) }) end
end

function Div(div)
  if div.attributes.latex then return pandoc.RawBlock("latex", div.attributes.latex) end
end
