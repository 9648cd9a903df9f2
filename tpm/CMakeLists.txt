pkg_check_modules(TSS2 REQUIRED IMPORTED_TARGET tss2-esys tss2-sys tss2-mu tss2-rc tss2-tctildr)
bursar_part(bursar_tpm bursar_crypto PkgConfig::TSS2 Threads::Threads)
