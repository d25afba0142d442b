set(MELLINFIT_CUDA_ARCHITECTURES "75-real;80-real;86-real;89-real;90-real;100-real;120"
  CACHE STRING "GPU architectures; the last also gets PTX, for newer devices")

include(CheckLanguage)
check_language(CUDA)
if(NOT CMAKE_CUDA_COMPILER)
  message(STATUS "No CUDA compiler: building without the CUDA back end")
  return()
endif()
enable_language(CUDA)
find_package(CUDAToolkit REQUIRED)

# An older toolkit builds for those architectures that it knows.
execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-arch OUTPUT_VARIABLE known)
set(architectures)
foreach(architecture ${MELLINFIT_CUDA_ARCHITECTURES})
  string(REGEX MATCH "^[0-9]+" number ${architecture})
  if(known MATCHES "compute_${number}[^0-9]")
    list(APPEND architectures ${architecture})
  endif()
endforeach()
if(CUDAToolkit_VERSION VERSION_LESS 12 OR NOT architectures)
  message(STATUS "CUDA ${CUDAToolkit_VERSION} is too old: building without the CUDA back end")
  return()
endif()

# CMake 3.25 does not know nvcc's flag for C++20.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)

# The program loads this module at run time; it has its own copy of the little host code it needs.
add_library(mellinfit_cuda MODULE device.cpp device_array.cu plugin.cpp stages.cu ../batch.cpp
  ../dependence.cpp ../validate.cpp ${PROJECT_SOURCE_DIR}/base/error.cpp)
target_include_directories(mellinfit_cuda PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/base/include)
target_link_libraries(mellinfit_cuda PRIVATE CUDA::cublas)
# See ../stages/all.h for --fmad.
target_compile_options(mellinfit_cuda PRIVATE
  "$<$<COMPILE_LANGUAGE:CUDA>:--fmad=false;-Xptxas=--warn-on-spills>")
mellinfit_warnings(mellinfit_cuda)
set_target_properties(mellinfit_cuda PROPERTIES
  CUDA_STANDARD 20
  CUDA_EXTENSIONS OFF
  CUDA_ARCHITECTURES "${architectures}"
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS mellinfit_cuda LIBRARY DESTINATION lib/mellinfit COMPONENT cuda)
