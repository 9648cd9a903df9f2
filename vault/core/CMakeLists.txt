bursar_part(bursar_core bursar_store bursar_crypto bursar_policy bursar_tpm bursar_wire bursar_evidence)
file(GLOB fleet_sources CONFIGURE_DEPENDS fleet/*.c)
target_sources(bursar_core PRIVATE ${fleet_sources})
