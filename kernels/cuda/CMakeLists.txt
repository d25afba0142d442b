set(MELLINFIT_CUDA_ARCHITECTURES auto CACHE STRING
  "GPU architectures: auto, all, native or a list such as 80;90")

include(CheckLanguage)
check_language(CUDA)
if(NOT CMAKE_CUDA_COMPILER)
  message(STATUS "No CUDA compiler: building without the CUDA back end")
  return()
endif()
enable_language(CUDA)
find_package(CUDAToolkit REQUIRED)

if(CUDAToolkit_VERSION VERSION_LESS 12)
  message(STATUS "CUDA ${CUDAToolkit_VERSION} is too old: building without the CUDA back end")
  return()
endif()

include(architectures.cmake)
execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-arch OUTPUT_VARIABLE known)
string(REGEX MATCHALL "[0-9]+" known "${known}")
execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
  OUTPUT_VARIABLE present ERROR_QUIET)
string(REGEX MATCHALL "[0-9]+\\.[0-9]" present "${present}")
string(REPLACE . "" present "${present}")
choose_cuda_architectures(architectures "${MELLINFIT_CUDA_ARCHITECTURES}" "${known}" "${present}")
message(STATUS "CUDA architectures: ${architectures}")

# CMake 3.25 does not know nvcc's flag for C++20.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)

# The program loads this module at run time; it has its own copy of the little host code it needs.
file(GLOB host_sources device.cpp plugin.cpp)
file(GLOB copies ${PROJECT_SOURCE_DIR}/base/error.cpp ${PROJECT_SOURCE_DIR}/kernels/batch.cpp
  ${PROJECT_SOURCE_DIR}/kernels/dependence.cpp ${PROJECT_SOURCE_DIR}/kernels/validate.cpp)
list(APPEND host_sources ${copies})
mellinfit_batch(host_sources)
add_library(mellinfit_cuda MODULE device_array.cu stages.cu ${host_sources})
target_include_directories(mellinfit_cuda PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/base/include)
target_link_libraries(mellinfit_cuda PRIVATE CUDA::cublas)
# See ../stages/all.h for --fmad.
target_compile_options(mellinfit_cuda PRIVATE
  "$<$<COMPILE_LANGUAGE:CUDA>:--fmad=false;--expt-relaxed-constexpr;-Xptxas=--warn-on-spills>")
mellinfit_warnings(mellinfit_cuda)
set_target_properties(mellinfit_cuda PROPERTIES
  CUDA_STANDARD 20
  CUDA_EXTENSIONS OFF
  CUDA_ARCHITECTURES "${architectures}"
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS mellinfit_cuda LIBRARY DESTINATION lib/mellinfit COMPONENT cuda)
