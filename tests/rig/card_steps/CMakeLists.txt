bursar_rig(card-steps SOURCES card_steps.c LIBRARIES bursar_pkcs11)
