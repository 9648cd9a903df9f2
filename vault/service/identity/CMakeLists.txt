bursar_part(bursar_identity bursar_crypto Threads::Threads)
