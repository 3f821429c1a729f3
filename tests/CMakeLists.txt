# SPDX-License-Identifier: GPL-3.0-or-later
# The tests run against an install that is staged inside the build directory.
set(stage ${PROJECT_BINARY_DIR}/stage)

add_test(NAME stage COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR})
set_tests_properties(stage PROPERTIES FIXTURES_SETUP staged ENVIRONMENT DESTDIR=${stage})

file(GLOB_RECURSE suites CONFIGURE_DEPENDS test_*.py)
foreach(suite IN LISTS suites)
    get_filename_component(name ${suite} NAME_WE)
    add_test(NAME ${name} COMMAND ${PYTHON_EXECUTABLE} -m pytest -n0 ${suite})
    set_tests_properties(${name} PROPERTIES
        FIXTURES_REQUIRED staged
        ENVIRONMENT "PYTHONPATH=${stage}${python_dir}:$ENV{PYTHONPATH}")
endforeach()
