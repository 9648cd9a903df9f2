bursar_part(wire bursar_base)
