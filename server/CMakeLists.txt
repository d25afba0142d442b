find_package(spdlog REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)

# All that is shared between threads. It is free of gRPC, so ThreadSanitizer can see all of it.
mellinfit_library(engine engine/*.cpp)
target_link_libraries(mellinfit_engine PUBLIC mellinfit_kernels PRIVATE prometheus-cpp::core)

mellinfit_library(server *.cpp)
target_link_libraries(mellinfit_server PUBLIC mellinfit_engine
  PRIVATE mellinfit_analysis mellinfit_proto mellinfit_health_proto mellinfit_reflection_proto
    spdlog::spdlog)
