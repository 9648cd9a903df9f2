bursar_part(bursar_pool bursar_base Threads::Threads)
