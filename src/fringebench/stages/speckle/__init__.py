"""The section `speckle`: filters compared by metrics, on sheets and in a pair test."""
