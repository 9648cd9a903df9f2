bursar_part(bursar_wire bursar_base)
