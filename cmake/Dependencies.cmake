# Finds the libraries, and gathers them in the target ascf_dependencies.
find_package(MPI COMPONENTS C)
find_package(HDF5 1.10.2 COMPONENTS C)
find_package(GSL 2.3)
find_package(ZLIB)
find_package(Threads REQUIRED)
find_path(YAML_INCLUDE_DIR yaml.h)
find_library(YAML_LIBRARY yaml)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h)
set(results MPI_C_FOUND HDF5_FOUND GSL_FOUND ZLIB_FOUND YAML_INCLUDE_DIR YAML_LIBRARY RANDOM123_INCLUDE_DIR)
set(packages libopenmpi-dev libhdf5-openmpi-dev libgsl-dev zlib1g-dev libyaml-dev libyaml-dev librandom123-dev)
foreach(found package IN ZIP_LISTS results packages)
  if(NOT ${found})
    string(REGEX REPLACE "_.*" "" name ${found})
    message(FATAL_ERROR "${name} was not found. On Debian and Ubuntu it is the package ${package}, which "
      "scripts/setup installs; on a cluster see docs/clusters.md.")
  endif()
endforeach()

add_library(ascf_dependencies INTERFACE)
target_include_directories(ascf_dependencies SYSTEM INTERFACE ${HDF5_C_INCLUDE_DIRS} ${YAML_INCLUDE_DIR})
target_link_libraries(ascf_dependencies INTERFACE
  ${HDF5_C_LIBRARIES} MPI::MPI_C GSL::gsl ZLIB::ZLIB ${YAML_LIBRARY} Threads::Threads m)
