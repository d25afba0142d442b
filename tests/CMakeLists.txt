find_package(GTest REQUIRED)
include(GoogleTest)

# Tests spend their time in the libraries. Optimizing their own code costs more than it saves.
add_compile_options(-Og)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(mellinfit_test_support STATIC ${support})
target_link_libraries(mellinfit_test_support PUBLIC mellinfit_base GTest::gtest_main)
set_source_files_properties(support/paths.cpp PROPERTIES
  COMPILE_DEFINITIONS MELLINFIT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
mellinfit_warnings(mellinfit_test_support)

file(GLOB_RECURSE suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
list(REMOVE_ITEM suites CMakeLists.txt)
list(FILTER suites EXCLUDE REGEX "/consumer/")
foreach(suite ${suites})
  get_filename_component(folder ${suite} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
