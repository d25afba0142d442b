mellinfit_library(benchmark *.cpp)
target_link_libraries(mellinfit_benchmark PUBLIC mellinfit_analysis)
