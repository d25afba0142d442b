# Puts each process file and its grid into the program, through the assembler's .incbin.

file(GLOB grids CONFIGURE_DEPENDS *.grid)
set(embedded)
set(declarations)
set(entries)
foreach(grid ${grids})
  cmake_path(GET grid STEM LAST_ONLY name)
  list(LENGTH embedded number)
  foreach(ending yaml grid)
    set(path ${CMAKE_CURRENT_SOURCE_DIR}/${name}.${ending})
    list(APPEND embedded ${path})
    string(APPEND declarations "MELLINFIT_EMBED(mellinfit_${ending}_${number}, \"${path}\")\n")
  endforeach()
  string(APPEND entries "      {\"${name}\", MELLINFIT_BYTES(mellinfit_yaml_${number}), "
    "MELLINFIT_BYTES(mellinfit_grid_${number})},\n")
endforeach()
set(source ${CMAKE_CURRENT_BINARY_DIR}/embedded.cpp)
configure_file(embedded.cpp.in ${source} @ONLY)
set_source_files_properties(${source} PROPERTIES OBJECT_DEPENDS "${embedded}")

mellinfit_library(rhic *.cpp)
target_sources(mellinfit_rhic PRIVATE ${source})
target_link_libraries(mellinfit_rhic PUBLIC mellinfit_base)
