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
  set(${sources} ${stem}.pb.cc ${stem}.grpc.pb.cc PARENT_SCOPE)
endfunction()

generate_service(generated_sources ${CMAKE_CURRENT_SOURCE_DIR} mellinfit/v1/service)

# The messages, and their translation to and from the types that the rest of the program uses.
mellinfit_library(proto wire*.cpp)
target_sources(mellinfit_proto PRIVATE ${generated_sources})
target_include_directories(mellinfit_proto SYSTEM PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(mellinfit_proto PUBLIC mellinfit_core gRPC::grpc++ PRIVATE absl::synchronization)

# gRPC's own contracts, which only the server needs.
find_path(GRPC_PROTO_FOLDER grpc/reflection/v1alpha/reflection.proto
  PATHS /usr/share/grpc-proto /usr/local/share/grpc-proto REQUIRED)
generate_service(reflection_sources ${GRPC_PROTO_FOLDER} grpc/reflection/v1alpha/reflection)
generate_service(health_sources ${GRPC_PROTO_FOLDER} grpc/health/v1/health)
add_library(mellinfit_reflection_proto STATIC ${reflection_sources} ${health_sources})
target_link_libraries(mellinfit_reflection_proto PUBLIC mellinfit_proto)
