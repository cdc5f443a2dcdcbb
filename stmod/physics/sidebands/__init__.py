"""Patterns at rest, solved one sideband at a time. Theory, "Sidebands".

Arrays run over points and then over sidebands. A field has one row for each of its components
along the faces and each function of the basis, and its unknown is the potential A = E/ω.
"""
