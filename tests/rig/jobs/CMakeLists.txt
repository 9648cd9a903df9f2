bursar_rig(http-once SOURCES http_once.c LIBRARIES bursar_base)
bursar_rig(fetcher SOURCES fetcher.c LIBRARIES libbursar)
bursar_rig(field-fetcher SOURCES field_fetcher.c LIBRARIES bursar_client)

# Holds the manual's example to the project's warnings and lint.
add_library(example_fetch OBJECT ${PROJECT_SOURCE_DIR}/docs/examples/fetch.c)
target_include_directories(example_fetch PRIVATE ${PROJECT_SOURCE_DIR}/vault/client)
