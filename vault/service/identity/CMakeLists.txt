bursar_part(bursar_identity bursar_engine Threads::Threads)
