# Apart from the batch, since the server has other meanings for some of its names.
set_source_files_properties(host_share.cpp PROPERTIES COMPILE_OPTIONS -O1)
mellinfit_library(benchmark *.cpp)
target_link_libraries(mellinfit_benchmark PUBLIC mellinfit_analysis
  PRIVATE mellinfit_client mellinfit_minimizer mellinfit_server mellinfit_studies)
