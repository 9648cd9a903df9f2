bursar_part(identity bursar_crypto Threads::Threads)
