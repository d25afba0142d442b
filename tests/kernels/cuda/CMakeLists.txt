# The CUDA back end's own sources, built by the host compiler against Thrust's host system and the
# stand-ins in emulator/, under AddressSanitizer.
mellinfit_test(cuda backend_suite mellinfit_analysis PkgConfig::OPENBLAS)

file(GLOB device_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/cuda/*.cu
  ${PROJECT_SOURCE_DIR}/kernels/cuda/*.cpp)
set_source_files_properties(${device_sources} PROPERTIES LANGUAGE CXX)
target_sources(cuda_test PRIVATE ${device_sources} emulator/emulator.cpp)
target_include_directories(cuda_test PRIVATE emulator)
target_compile_definitions(cuda_test PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_compile_options(cuda_test PRIVATE -ffp-contract=off)
if(NOT MELLINFIT_SANITIZE)
  target_compile_options(cuda_test PRIVATE -fsanitize=address -g1)
  target_link_options(cuda_test PRIVATE -fsanitize=address)
endif()
