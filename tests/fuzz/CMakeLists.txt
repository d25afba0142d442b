# The targets run here on seeded mutations. ./run builds them again for libFuzzer.
mellinfit_library(fuzz TREES targets)
target_link_libraries(mellinfit_fuzz PUBLIC mellinfit_card mellinfit_grids mellinfit_studies ZLIB::ZLIB)
target_compile_definitions(mellinfit_fuzz PRIVATE MELLINFIT_FUZZ_TARGET=table_target)

mellinfit_test(fuzz mellinfit_fuzz)
