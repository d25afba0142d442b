# Not through pkg-config, which takes most of a minute over Abseil.
find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_program(PROTOC_PROGRAM protoc REQUIRED)
find_program(GRPC_PLUGIN_PROGRAM grpc_cpp_plugin REQUIRED)

function(generate_service sources folder name)
  set(stem ${CMAKE_CURRENT_BINARY_DIR}/${name})
  add_custom_command(
    OUTPUT ${stem}.pb.cc ${stem}.pb.h ${stem}.grpc.pb.cc ${stem}.grpc.pb.h
    COMMAND ${PROTOC_PROGRAM} -I ${folder}
      --cpp_out ${CMAKE_CURRENT_BINARY_DIR} --grpc_out ${CMAKE_CURRENT_BINARY_DIR}
      --plugin=protoc-gen-grpc=${GRPC_PLUGIN_PROGRAM} ${name}.proto
    DEPENDS ${folder}/${name}.proto)
  set(${sources} ${name}.pb.cc ${name}.grpc.pb.cc PARENT_SCOPE)
endfunction()

# One file for all of a target's generated code, which spends its time in gRPC's and protobuf's
# libraries and so is hardly worth optimizing.
function(compile_generated target optimization)
  set(batch ${CMAKE_CURRENT_BINARY_DIR}/${target}.cc)
  list(TRANSFORM ARGN REPLACE "(.+)" "#include \"\\1\"\n" OUTPUT_VARIABLE lines)
  list(JOIN lines "" text)
  file(CONFIGURE OUTPUT ${batch} CONTENT "${text}" @ONLY)
  list(TRANSFORM ARGN PREPEND ${CMAKE_CURRENT_BINARY_DIR}/ OUTPUT_VARIABLE generated)
  set_source_files_properties(${generated} PROPERTIES HEADER_FILE_ONLY ON)
  set_source_files_properties(${batch} PROPERTIES COMPILE_OPTIONS ${optimization})
  target_sources(${target} PRIVATE ${batch} ${generated})
endfunction()

generate_service(generated_sources ${CMAKE_CURRENT_SOURCE_DIR} mellinfit/v1/service)

# The messages, and their translation to and from the types that the rest of the program uses.
mellinfit_library(proto wire*.cpp)
compile_generated(mellinfit_proto -Og ${generated_sources})
target_include_directories(mellinfit_proto SYSTEM PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(mellinfit_proto PUBLIC mellinfit_core gRPC::grpc++ PRIVATE absl::synchronization)

# gRPC's own contracts, which only the server needs.
find_path(GRPC_PROTO_FOLDER grpc/reflection/v1alpha/reflection.proto
  PATHS /usr/share/grpc-proto /usr/local/share/grpc-proto REQUIRED)
generate_service(reflection_sources ${GRPC_PROTO_FOLDER} grpc/reflection/v1alpha/reflection)
generate_service(health_sources ${GRPC_PROTO_FOLDER} grpc/health/v1/health)
foreach(contract reflection health)
  add_library(mellinfit_${contract}_proto STATIC)
  compile_generated(mellinfit_${contract}_proto -O0 ${${contract}_sources})
  target_link_libraries(mellinfit_${contract}_proto PUBLIC mellinfit_proto)
endforeach()
