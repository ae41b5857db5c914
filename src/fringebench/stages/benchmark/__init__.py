"""Encoding, decoding and scoring: hologram x codec x plane x bit rate x viewpoint x distance."""
