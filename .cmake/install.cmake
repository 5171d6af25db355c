# Install rules and packages. Every path in them is relative, so an installed tree can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(mlt_package_dir ${CMAKE_INSTALL_DATADIR}/cmake/mlt)
install(TARGETS mlt EXPORT mlt-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/mlt DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT mlt-targets NAMESPACE mlt:: DESTINATION ${mlt_package_dir})
install(FILES LICENSE README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})

# Every release keeps the source of earlier programs working.
write_basic_package_version_file(mlt-config-version.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES .cmake/mlt-config.cmake .cmake/compiled.cmake ${PROJECT_BINARY_DIR}/mlt-config-version.cmake
        DESTINATION ${mlt_package_dir})

file(RELATIVE_PATH mlt_headers_from_pc ${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(.cmake/mlt.pc.in mlt.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/mlt.pc DESTINATION ${CMAKE_INSTALL_DATADIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  # Nothing that is installed is built, so neither installing nor packing waits for the tests.
  set(CMAKE_SKIP_INSTALL_ALL_DEPENDENCY ON)
  set(CMAKE_SKIP_PACKAGE_ALL_DEPENDENCY ON)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME mlt-${PROJECT_VERSION})
  set(CPACK_PACKAGE_CONTACT "The mlt authors")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_NAME libmlt-transformation-dev) # Debian's libmlt-dev is a multimedia framework.
  set(CPACK_DEBIAN_PACKAGE_ARCHITECTURE all)
  set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libeigen3-dev (>= 3.4), libboost-dev (>= 1.74)")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "nlohmann-json3-dev, libopenmpi-dev, libxgboost-dev")
  include(CPack)
endif()
