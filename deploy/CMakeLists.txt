include(CMakePackageConfigHelpers)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/mellinfit)
set(share_folder ${CMAKE_INSTALL_DATADIR}/mellinfit)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME main)
install(TARGETS mellinfit mellinfit_client mellinfit_core mellinfit_grids mellinfit_proto
  mellinfit_text)
install(DIRECTORY ../base/include/ ../client/include/ ../grids/include/ TYPE INCLUDE)
install(DIRECTORY ../proto/mellinfit DESTINATION ${share_folder}/proto)
install(DIRECTORY ../examples DESTINATION ${share_folder}
  PATTERN CMakeLists.txt EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY kubernetes slurm DESTINATION ${share_folder}/deploy USE_SOURCE_PERMISSIONS)
install(FILES systemd/mellinfit.service DESTINATION lib/systemd/system)
install(DIRECTORY ../docs TYPE DOC)
install(FILES ../README.md TYPE DOC OPTIONAL)

configure_package_config_file(mellinfit-config.cmake.in mellinfit-config.cmake
  INSTALL_DESTINATION ${config_folder} PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR)
write_basic_package_version_file(mellinfit-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/mellinfit-config.cmake
  ${CMAKE_CURRENT_BINARY_DIR}/mellinfit-config-version.cmake DESTINATION ${config_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The mellinfit developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Fits polarized parton distributions in Mellin space")
set(CPACK_DEBIAN_MAIN_DESCRIPTION
  "The server and its commands, the C++ client library and the library that fills grids.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_COMPONENTS_ALL main)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_MAIN_PACKAGE_NAME mellinfit)
set(CPACK_DEBIAN_MAIN_PACKAGE_SHLIBDEPS ON)
# curl and pip fetch the data. The rest is for programs that link the libraries.
set(CPACK_DEBIAN_MAIN_PACKAGE_RECOMMENDS "curl, python3-pip")
set(CPACK_DEBIAN_MAIN_PACKAGE_SUGGESTS
  "libfmt-dev, libgrpc++-dev, libprotobuf-dev, libssl-dev, protobuf-compiler-grpc")

# A package of its own, with no dependency on cuBLAS, which may come from a toolkit in any folder.
if(TARGET mellinfit_cuda)
  list(APPEND CPACK_COMPONENTS_ALL cuda)
  set_target_properties(mellinfit_cuda PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  set(CPACK_DEBIAN_CUDA_DESCRIPTION "The CUDA back end. It needs NVIDIA's driver and cuBLAS.")
  set(CPACK_DEBIAN_CUDA_PACKAGE_DEPENDS "mellinfit (= ${PROJECT_VERSION})")
endif()
include(CPack)
