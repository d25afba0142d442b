set(places_file ${PROJECT_SOURCE_DIR}/proto/mellinfit/v1/named_files.yaml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${places_file})
file(READ ${places_file} places)
file(CONFIGURE OUTPUT named_files_text.h
  CONTENT "inline constexpr const char* kNamedFilesText = R\"yaml(@places@)yaml\";\n" @ONLY)

mellinfit_library(client *.cpp)
target_include_directories(mellinfit_client PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/client/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(mellinfit_client PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(mellinfit_client PUBLIC mellinfit_core PRIVATE mellinfit_proto mellinfit_text)
