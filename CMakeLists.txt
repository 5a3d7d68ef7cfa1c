cmake_minimum_required(VERSION 3.18)

file(STRINGS include/ascf/version.h version_line REGEX "define ASCF_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(ascf VERSION ${version} LANGUAGES C
  DESCRIPTION "MPI-parallel self-consistent-field N-body integrator with an adaptive basis")

option(ASCF_WERROR "Treat compiler warnings as errors" OFF)
option(ASCF_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(HDF5_PREFER_PARALLEL "Use parallel HDF5 where both kinds are installed" ON)
option(BUILD_TESTING "Build the tests" ON)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON) # Modules put libraries where the loader does not look.

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)

# Exact sums and 106-bit arithmetic need every operation rounded as it is written. Only the kernels
# may fuse a multiplication and an addition.
add_library(ascf_flags INTERFACE)
target_include_directories(ascf_flags INTERFACE include src)
target_compile_definitions(ascf_flags INTERFACE _GNU_SOURCE _FILE_OFFSET_BITS=64)
target_compile_options(ascf_flags INTERFACE -fno-math-errno -Wall -Wextra -Wpedantic -Wconversion
  -Wno-missing-field-initializers -Wstrict-prototypes -Wmissing-prototypes
  $<$<BOOL:${ASCF_WERROR}>:-Werror>)
if(CMAKE_C_COMPILER_ID MATCHES "^Intel")
  set(strict_arithmetic -fp-model=precise) # Intel's compilers default to fast math.
else()
  set(strict_arithmetic -fno-fast-math -fno-unsafe-math-optimizations)
endif()
add_compile_options(${strict_arithmetic} -ffp-contract=off) # These follow, and undo, any CFLAGS.
add_link_options(${strict_arithmetic})
if(ASCF_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

# The layers, each using only those before it. The first four are built without MPI and HDF5.
function(layer_sources variable)
  list(TRANSFORM ARGN APPEND "/*.c")
  list(TRANSFORM ARGN PREPEND "src/")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  list(FILTER sources EXCLUDE REGEX /kernel/variant\\.c$)
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()
layer_sources(core_sources base numerics models basis)
layer_sources(parallel_sources parallel gravity equilibria system integrator analysis files replay run aim bench api)
layer_sources(program_sources cli)

add_library(ascf_core OBJECT ${core_sources})
target_link_libraries(ascf_core PUBLIC ascf_flags GSL::gsl Threads::Threads m)
target_include_directories(ascf_core SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
include(cmake/Kernels.cmake)

add_library(ascf_parallel OBJECT ${parallel_sources})
target_link_libraries(ascf_parallel PUBLIC ascf_core ascf_dependencies)

# The program and the tests link all of the library, and everyone else its public interface.
set(objects $<TARGET_OBJECTS:ascf_core> $<TARGET_OBJECTS:ascf_parallel> ${kernel_objects})
add_library(ascf_internal STATIC ${objects})
target_link_libraries(ascf_internal PUBLIC ascf_flags ascf_dependencies)

add_library(ascf SHARED ${objects})
target_link_libraries(ascf PUBLIC MPI::MPI_C PRIVATE ascf_dependencies)
target_include_directories(ascf INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(ascf PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_options(ascf PRIVATE "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map")
endif()

add_executable(ascf_program ${program_sources})
target_link_libraries(ascf_program PRIVATE ascf_internal)
target_compile_definitions(ascf_program PRIVATE
  ASCF_COMPILER="${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION}")
set_target_properties(ascf_program PROPERTIES OUTPUT_NAME ascf)

if(SKBUILD) # A Python wheel, which holds no links.
  set_target_properties(ascf PROPERTIES VERSION ${PROJECT_VERSION_MAJOR})
  install(TARGETS ascf LIBRARY DESTINATION ascf NAMELINK_SKIP)
  install(TARGETS ascf_program DESTINATION ${SKBUILD_SCRIPTS_DIR})
else()
  include(cmake/Install.cmake)
endif()
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
