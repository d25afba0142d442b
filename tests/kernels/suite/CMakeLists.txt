# What every back end must do. Each test program instantiates it for its own back ends.
add_library(backend_suite OBJECT backend_suite.cpp long_analysis.cpp sample_analysis.cpp)
target_link_libraries(backend_suite PUBLIC mellinfit_test_support mellinfit_analysis)
mellinfit_warnings(backend_suite)
