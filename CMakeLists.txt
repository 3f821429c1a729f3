# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-uwbstc VERSION 0.2.0
        DESCRIPTION "Space-time coded ultra-wideband for GNU Radio" LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
option(UWBSTC_WERROR "Treat compiler warnings as errors" OFF)
set(UWBSTC_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wpedantic $<$<BOOL:${UWBSTC_WERROR}>:-Werror>)
if(UWBSTC_SANITIZE)
    add_compile_options(-fsanitize=${UWBSTC_SANITIZE} -fno-sanitize-recover=all -g1)
    add_link_options(-fsanitize=${UWBSTC_SANITIZE})
endif()

if(SKBUILD)
    # A wheel's root is site-packages, and it keeps the library inside the package.
    set(GR_PYTHON_DIR .)
    set(CMAKE_INSTALL_LIBDIR gnuradio/uwbstc/lib)
    set(CMAKE_INSTALL_DATADIR ${SKBUILD_DATA_DIR}/share)
endif()
include(GNUInstallDirs)
set(chosen_python_dir ${GR_PYTHON_DIR})
# This also picks the Python that GNU Radio was built for, and sets GR_PYTHON_DIR.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
if(NOT chosen_python_dir AND CMAKE_INSTALL_PREFIX STREQUAL /usr)
    # On Debian, GNU Radio's guess for this prefix is a directory that Python does not read.
    execute_process(COMMAND ${PYTHON_EXECUTABLE} -c
        "import os, pmt; print(os.path.relpath(pmt.__path__[0] + '/..', '/usr'), end='')"
        OUTPUT_VARIABLE beside_gnuradio)
    if(beside_gnuradio MATCHES "^lib")
        set(GR_PYTHON_DIR ${beside_gnuradio})
    endif()
endif()
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(Highway REQUIRED IMPORTED_TARGET libhwy>=1.0)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f)

include(cmake/unity.cmake)
add_subdirectory(lib)
add_subdirectory(python/uwbstc)

install(FILES python/uwbstc_command.py DESTINATION ${GR_PYTHON_DIR})
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/uwbstc
        FILES_MATCHING PATTERN "*.grc" PATTERN echo_cancellation.py PATTERN cpp EXCLUDE)
if(SKBUILD)
    return()
endif()

get_filename_component(python_dir ${GR_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH bin_to_python ${CMAKE_INSTALL_FULL_BINDIR} ${python_dir})
configure_file(apps/uwbstc.in uwbstc @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/uwbstc TYPE BIN)
if(NOT CMAKE_INSTALL_PREFIX MATCHES "^/usr(/local)?$")
    install(CODE [[message("
For Python and GRC to find gr-uwbstc, put this in your shell's profile:
  export PATH=\"${CMAKE_INSTALL_PREFIX}/bin:$PATH\"
  eval \"$(uwbstc env)\"
For C++, give CMake -DCMAKE_PREFIX_PATH=\"${CMAKE_INSTALL_PREFIX}\"")]])
endif()

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-uwbstc)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(gnuradio-uwbstcConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(DIRECTORY include/gnuradio TYPE INCLUDE)
install(EXPORT gnuradio-uwbstcTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES cmake/gnuradio-uwbstcConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-uwbstcConfigVersion.cmake DESTINATION ${config_dir})
add_custom_target(uninstall VERBATIM COMMAND
    ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
    -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)
include(cmake/debian.cmake)

enable_testing()
add_subdirectory(tests)
