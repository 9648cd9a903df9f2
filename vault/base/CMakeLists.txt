bursar_part(bursar_base)
