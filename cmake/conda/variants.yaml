# The package runs on glibc 2.28 and later, so on RHEL 8.
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
python: ["3.12"]
