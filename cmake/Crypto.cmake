# OpenSSL's libcrypto, as the target steer_crypto. A process can load only one libcrypto.so.3, and if Steer loaded an
# older one first, the program's own libraries would fail to load. So Steer has a hidden copy where there is an archive.
unset(SteerCrypto_FOUND CACHE)
pkg_check_modules(SteerCrypto REQUIRED IMPORTED_TARGET libcrypto>=1.1.1)
add_library(steer_crypto INTERFACE IMPORTED)
if(EXISTS ${SteerCrypto_LIBDIR}/libcrypto.a)
  set(needed ${SteerCrypto_STATIC_LDFLAGS})
  list(REMOVE_ITEM needed -lcrypto)
  target_include_directories(steer_crypto INTERFACE ${SteerCrypto_INCLUDE_DIRS})
  target_link_libraries(steer_crypto INTERFACE ${SteerCrypto_LIBDIR}/libcrypto.a ${needed})
  target_link_options(steer_crypto INTERFACE LINKER:--exclude-libs,libcrypto.a)
else()
  target_link_libraries(steer_crypto INTERFACE PkgConfig::SteerCrypto)
endif()
