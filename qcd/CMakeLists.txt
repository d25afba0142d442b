mellinfit_library(qcd TREES .)
target_link_libraries(mellinfit_qcd PUBLIC mellinfit_core)
# Plain complex products and quotients: no operand here comes near overflow, and the library's
# careful ones cost several times as much.
target_compile_options(mellinfit_qcd PRIVATE -fcx-limited-range)
