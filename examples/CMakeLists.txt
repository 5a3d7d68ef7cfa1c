# Builds the examples against an installed ascf: cmake -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.18)
project(ascf_examples C)
find_package(ascf 0.1 REQUIRED)
foreach(example add_field drag)
  add_executable(${example} ${example}.c)
  target_link_libraries(${example} PRIVATE ascf::ascf m)
endforeach()
