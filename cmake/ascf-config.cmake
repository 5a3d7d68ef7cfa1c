# find_package(ascf) gives the target ascf::ascf.
include(CMakeFindDependencyMacro)
find_dependency(MPI COMPONENTS C)
include(${CMAKE_CURRENT_LIST_DIR}/ascf-targets.cmake)
