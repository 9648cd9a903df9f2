bursar_part(client bursar_wire)
