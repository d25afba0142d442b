find_package(hwy REQUIRED)

# See stages/all.h for the first flag. The second silences a note on passing vectors by value.
set_source_files_properties(cpu/tile.cpp PROPERTIES COMPILE_OPTIONS "-ffp-contract=off;-Wno-psabi")
set_source_files_properties(descent/combine_rows.cpp descent/short_vectors.cpp
  PROPERTIES COMPILE_OPTIONS -Wno-psabi)
mellinfit_library(kernels *.cpp cpu/*.cpp descent/*.cpp)
target_link_libraries(mellinfit_kernels PUBLIC mellinfit_core PRIVATE hwy::hwy ${CMAKE_DL_LIBS})
# The CUDA module's interface is a header of this layer, which loads it.
mellinfit_claim_folders(mellinfit_kernels ${CMAKE_CURRENT_SOURCE_DIR}/cuda/plugin.h
  ${CMAKE_CURRENT_SOURCE_DIR}/cuda/fits/device_fits.h)

option(MELLINFIT_CUDA "Build the CUDA back end if there is a CUDA compiler" ON)
if(MELLINFIT_CUDA)
  add_subdirectory(cuda)
endif()
