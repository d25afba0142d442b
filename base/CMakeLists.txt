find_package(OpenSSL REQUIRED)
pkg_check_modules(LIBYAML REQUIRED IMPORTED_TARGET GLOBAL yaml-0.1)
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET GLOBAL openblas lapacke)

set(commit_header ${CMAKE_CURRENT_BINARY_DIR}/commit.h)
add_custom_target(commit BYPRODUCTS ${commit_header} COMMENT "Reading the commit"
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DOUT=${commit_header}
    -P ${PROJECT_SOURCE_DIR}/cmake/write_commit.cmake)
set_source_files_properties(version.cpp PROPERTIES
  COMPILE_DEFINITIONS MELLINFIT_VERSION="${PROJECT_VERSION}"
  INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR})

# What every installed library needs; it stays free of BLAS and YAML.
mellinfit_library(core error.cpp files.cpp local_files.cpp sha256.cpp version.cpp
  TREES requests system)
target_link_libraries(mellinfit_core PUBLIC fmt::fmt Threads::Threads PRIVATE OpenSSL::Crypto)
add_dependencies(mellinfit_core commit)

# The client library reads a card too, to learn which files it names.
mellinfit_library(text text*.cpp yaml*.cpp)
target_link_libraries(mellinfit_text PUBLIC mellinfit_core PRIVATE PkgConfig::LIBYAML)

mellinfit_library(base random.cpp TREES blas)
target_link_libraries(mellinfit_base PUBLIC mellinfit_text PRIVATE PkgConfig::OPENBLAS)
