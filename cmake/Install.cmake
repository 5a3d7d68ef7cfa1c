# What `cmake --install` and CPack deliver.
include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/ascf)

install(TARGETS ascf_program)
install(TARGETS ascf EXPORT ascf-targets)
install(DIRECTORY include/ascf TYPE INCLUDE)
install(DIRECTORY configs ics examples DESTINATION ${CMAKE_INSTALL_DATADIR}/ascf)
install(FILES scripts/job.slurm DESTINATION ${CMAKE_INSTALL_DATADIR}/ascf)
install(FILES README.md LICENSE CITATION.cff TYPE DOC)
install(DIRECTORY docs TYPE DOC PATTERN ascf.1 EXCLUDE)
install(FILES docs/ascf.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

install(EXPORT ascf-targets NAMESPACE ascf:: DESTINATION ${package_directory})
write_basic_package_version_file(ascf-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/ascf-config.cmake ${PROJECT_BINARY_DIR}/ascf-config-version.cmake
  DESTINATION ${package_directory})

# The pkg-config file finds its prefix from its own place, so that the tree can be moved.
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/ascf.pc.in ascf.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/ascf.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The ascf developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "mpi-default-bin")
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME ascf-${PROJECT_VERSION})
set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "^${PROJECT_SOURCE_DIR}/(build[^/]*|out)/" "^${PROJECT_BINARY_DIR}/"
  "/(__pycache__|\\\\.[a-z]*_cache|python/build|[^/]*\\\\.egg-info)/")
include(CPack)
