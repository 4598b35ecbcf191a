# CPack runs this on the installed components before it packs them, to put files where Debian looks for them.
if(NOT CPACK_GENERATOR STREQUAL "DEB")
  return()
endif()

foreach(component ${CPACK_COMPONENTS_ALL})
  set(prefix ${CPACK_TEMPORARY_DIRECTORY}/${component}${CPACK_PACKAGING_INSTALL_PREFIX})
  string(TOUPPER ${component} key)
  configure_file(${CPACK_RESOURCE_FILE_LICENSE} ${prefix}/share/doc/${CPACK_DEBIAN_${key}_PACKAGE_NAME}/copyright COPYONLY)

  # The two folders are equally deep, so the package still finds the libraries.
  file(GLOB versioned ${prefix}/lib/python3.*)
  if(versioned)
    file(REMOVE_RECURSE ${prefix}/lib/python3)  # the path file, which is then of no use
    file(RENAME ${versioned} ${prefix}/lib/python3)
    file(RENAME ${prefix}/lib/python3/site-packages ${prefix}/lib/python3/dist-packages)
  endif()

  file(GLOB pages ${prefix}/share/man/man1/*.1)
  if(pages)
    execute_process(COMMAND gzip -9n ${pages} COMMAND_ERROR_IS_FATAL ANY)
  endif()

  # Whatever the umask of whoever built them.
  execute_process(COMMAND chmod -R u+w,go=u,go-w ${CPACK_TEMPORARY_DIRECTORY}/${component} COMMAND_ERROR_IS_FATAL ANY)
endforeach()
