# At -O2 GCC does not vectorize loops of unknown length, and filling is made of them.
set_source_files_properties(filler.cpp packed_weights.cpp weight_steps.cpp generator/partonic_table.cpp PROPERTIES COMPILE_OPTIONS -O3)

# The installed library, for reading, writing and filling grids.
mellinfit_library(grids *.cpp)
target_link_libraries(mellinfit_grids PUBLIC mellinfit_core)

mellinfit_library(generator TREES generator inspection)
target_link_libraries(mellinfit_generator PUBLIC mellinfit_grids mellinfit_base mellinfit_qcd)

add_subdirectory(rhic)
