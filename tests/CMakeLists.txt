# Unit tests are cmocka programs. The others are pytest files that drive the program as a user does.
set(ASCF_EXTERNAL_DATA "" CACHE PATH "Other codes' public files to test against; see docs/development.md")
set(ASCF_PYTHON "" CACHE FILEPATH "A Python that has the packages in tests/requirements.txt")
option(ASCF_FUZZ "Build the fuzz targets with libFuzzer, which needs Clang" OFF)

find_package(cmocka QUIET)
file(GLOB unit_sources CONFIGURE_DEPENDS unit/test_*.c)
if(NOT cmocka_FOUND)
  message(STATUS "cmocka was not found, so there are no unit tests")
  set(unit_sources)
endif()
foreach(source ${unit_sources})
  get_filename_component(name ${source} NAME_WE)
  string(REPLACE test_ unit_ name ${name})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ascf_internal ${CMOCKA_LIBRARIES})
  target_include_directories(${name} SYSTEM PRIVATE ${CMOCKA_INCLUDE_DIR})
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES LABELS "quick;sanitized" TIMEOUT 600)
endforeach()

# Without libFuzzer, mutate.c feeds each target seeded mutations of its samples.
set(samples_formula ${CMAKE_CURRENT_SOURCE_DIR}/fuzz/formulas.txt)
file(GLOB samples_settings ${PROJECT_SOURCE_DIR}/configs/*.yaml)
foreach(target formula settings particles)
  add_executable(fuzz_${target} fuzz/${target}.c $<$<NOT:$<BOOL:${ASCF_FUZZ}>>:fuzz/mutate.c>)
  target_link_libraries(fuzz_${target} PRIVATE ascf_internal)
  target_link_options(fuzz_${target} PRIVATE $<$<BOOL:${ASCF_FUZZ}>:-fsanitize=fuzzer>)
  if(samples_${target} AND NOT ASCF_FUZZ)
    add_test(NAME fuzz_${target} COMMAND fuzz_${target} 3000 ${samples_${target}})
    set_tests_properties(fuzz_${target} PROPERTIES LABELS "quick;sanitized" TIMEOUT 600)
  endif()
endforeach()

# With the flags that the build undoes, the check of the arithmetic must object.
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  add_executable(unsafe_math unsafe_math.c ../src/numerics/quad.c ../src/base/base.c)
  target_link_libraries(unsafe_math PRIVATE ascf_flags m)
  target_compile_options(unsafe_math PRIVATE -O2 -funsafe-math-optimizations)
  add_test(NAME unsafe_math COMMAND unsafe_math)
  set_tests_properties(unsafe_math PROPERTIES LABELS quick PASS_REGULAR_EXPRESSION "IEEE 754")
endif()

add_library(faults MODULE preload/faults.c)
target_compile_definitions(faults PRIVATE _GNU_SOURCE)
target_compile_options(faults PRIVATE -fno-sanitize=all -U_FORTIFY_SOURCE)
target_link_options(faults PRIVATE -fno-sanitize=all)
target_link_libraries(faults PRIVATE ${CMAKE_DL_LIBS})

add_library(unlike_node MODULE preload/unlike_node.c)
target_compile_options(unlike_node PRIVATE -fno-sanitize=all)
target_link_options(unlike_node PRIVATE -fno-sanitize=all)

add_executable(direct_summation long/direct_summation.c)
target_compile_options(direct_summation PRIVATE -ffast-math)
target_link_libraries(direct_summation PRIVATE m)

add_executable(library_example ../examples/add_field.c)
target_link_libraries(library_example PRIVATE ascf m)
add_executable(drag_example ../examples/drag.c)
target_link_libraries(drag_example PRIVATE ascf m)

if(NOT ASCF_PYTHON)
  message(STATUS "ASCF_PYTHON is not set, so the program's own tests are left out; scripts/test sets it")
  return()
endif()

# One CTest test for the cases of a file that have these marks.
function(add_pytest name script marks)
  cmake_parse_arguments(PARSE_ARGV 3 with "" "" "CONFIGURATIONS;LABELS;PROPERTIES")
  if(with_CONFIGURATIONS)
    set(only CONFIGURATIONS ${with_CONFIGURATIONS})
  endif()
  add_test(NAME ${name} ${only}
    COMMAND ${ASCF_PYTHON} -m pytest -q -rsP -p no:cacheprovider -m "${marks}" ${script})
  set_tests_properties(${name} PROPERTIES
    LABELS "${with_LABELS}" ${with_PROPERTIES} SKIP_RETURN_CODE 77 ENVIRONMENT
    "ASCF_BUILD=${PROJECT_BINARY_DIR};ASCF_EXTERNAL_DATA=${ASCF_EXTERNAL_DATA};MPIEXEC=${MPIEXEC_EXECUTABLE}")
endfunction()

file(GLOB scripts CONFIGURE_DEPENDS program/test_*.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${scripts})
foreach(script ${scripts})
  string(REGEX REPLACE ".*/test_(.*)\\.py" "\\1" name ${script})
  # These load the shared library into Python, or build against it, which a sanitized build cannot do.
  if(name MATCHES "^(clients|install|invariance|notebook|python.*|readme)$")
    set(also)
  else()
    set(also sanitized)
  endif()
  add_pytest(${name} ${script} "not thorough and not agama" LABELS quick ${also} PROPERTIES TIMEOUT 1800)
  file(STRINGS ${script} marked REGEX "thorough")
  if(marked)
    add_pytest(thorough_${name} ${script} thorough LABELS thorough ${also} PROPERTIES TIMEOUT 1800)
  endif()
endforeach()

# These are a test of their own, so that CTest lists them as skipped where Agama is missing.
add_pytest(agama ${CMAKE_CURRENT_SOURCE_DIR}/program agama LABELS thorough PROPERTIES TIMEOUT 1800)

file(GLOB scripts CONFIGURE_DEPENDS long/test_*.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${scripts})
foreach(script ${scripts})
  string(REGEX REPLACE ".*/test_(.*)\\.py" "\\1" name ${script})
  add_pytest(long_${name} ${script} "not physics"
    CONFIGURATIONS long LABELS long PROPERTIES PROCESSORS 2 TIMEOUT 7200)
  file(STRINGS ${script} marked REGEX "mark.physics")
  if(marked)
    add_pytest(physics_${name} ${script} physics LABELS physics PROPERTIES TIMEOUT 1800)
  endif()
endforeach()

# The slowest start first, so that no core idles at the end.
set_tests_properties(run basis restart stops PROPERTIES COST 100)
