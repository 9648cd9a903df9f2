bursar_part(base)
