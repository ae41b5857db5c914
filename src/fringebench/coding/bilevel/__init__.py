"""The lossless coder of binary holograms. docs/formats/bilevel.md gives its stream and its arithmetic."""
