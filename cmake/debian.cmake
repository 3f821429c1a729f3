# SPDX-License-Identifier: GPL-3.0-or-later
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-uwbstc developers")
set(CPACK_PACKAGE_DESCRIPTION "Encoders, decoders, a packet radio, channel models and error-rate sweeps.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio, python3-scipy, python3-matplotlib, python3-tqdm, python3-zmq")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-distributed, python3-h5py, python3-scikit-rf")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
    ${CMAKE_CURRENT_LIST_DIR}/postinst ${CMAKE_CURRENT_LIST_DIR}/prerm)
include(CPack)
