# Builds the example against an installed ascf: cmake -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.18)
project(add_field C)
find_package(ascf 0.1 REQUIRED)
add_executable(add_field add_field.c)
target_link_libraries(add_field PRIVATE ascf::ascf m)
