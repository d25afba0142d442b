# A script: cmake -DROOT=CHECKOUT -DOUT=FILE -P write_commit.cmake. It leaves a current file alone.
cmake_minimum_required(VERSION 3.25)

# `git archive` puts the commit here; see .gitattributes.
set(commit "$Format:%H$")
if(EXISTS ${ROOT}/.git)
  execute_process(COMMAND git -C ${ROOT} describe --always --dirty --abbrev=12 --exclude=*
    OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(NOT commit MATCHES "^[0-9a-f]+")
  set(commit unknown)
endif()
file(CONFIGURE OUTPUT ${OUT} CONTENT "#define MELLINFIT_COMMIT \"@commit@\"\n" @ONLY)
