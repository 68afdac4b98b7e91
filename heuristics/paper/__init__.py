"""The paper's IDPSO, BDPSO and GA, and the readings of what it leaves open."""
