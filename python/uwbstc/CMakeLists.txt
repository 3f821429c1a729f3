# SPDX-License-Identifier: GPL-3.0-or-later
# It must be the pybind11 that GNU Radio was built with, so never look for pip's on PATH.
find_package(pybind11 REQUIRED NO_SYSTEM_ENVIRONMENT_PATH)

# Separate groups, as blocks and kernels share names, and each group uses its own namespace.
set(blocks bindings/blocks.cc bindings/module.cc bindings/ofdm.cc)
set(kernels bindings/channel.cc bindings/dense.cc bindings/kernels.cc)
set(packets bindings/payloads.cc bindings/receiver.cc bindings/sync.cc)
set_source_files_properties(${blocks} PROPERTIES UNITY_GROUP blocks)
set_source_files_properties(${kernels} PROPERTIES UNITY_GROUP kernels)
set_source_files_properties(${packets} PROPERTIES UNITY_GROUP packets)
pybind11_add_module(_native NO_EXTRAS ${blocks} ${kernels} ${packets})
target_link_libraries(_native PRIVATE gnuradio-uwbstc uwbstc-burst)
target_compile_definitions(_native PRIVATE
    UWBSTC_VERSION="${PROJECT_VERSION}" UWBSTC_GNURADIO_VERSION="${Gnuradio_VERSION}")
compile_in_groups(_native)

# A relative run path finds the library under any prefix, without ldconfig.
set(package_dir ${GR_PYTHON_DIR}/gnuradio/uwbstc)
get_filename_component(full_package_dir ${package_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH to_library ${full_package_dir} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(_native PROPERTIES
    INSTALL_RPATH "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>/${to_library}")

install(TARGETS _native DESTINATION ${package_dir})
install(DIRECTORY ./ DESTINATION ${package_dir}
        FILES_MATCHING PATTERN "*.py" PATTERN "*.pyi" PATTERN py.typed PATTERN sample.txt
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
