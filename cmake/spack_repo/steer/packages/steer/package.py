"""The Spack package. It builds the branch main of the git repository that has this file."""
from pathlib import Path

from spack.package import depends_on, extends, license, requires, variant, version, when
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Steer(CMakePackage):  # type: ignore[misc]
    """Computational steering and monitoring of parallel simulations."""

    git = Path(__file__).resolve().parents[5].as_uri()
    homepage = git

    license("BSD-3-Clause")

    version("main", branch="main")

    variant("client", default=True, description="The steer command, steer-proxy and the client library")
    variant("fortran", default=True, description="The Fortran module")
    variant("mpi", default=False, description="The examples, and the viewer and the calibration on several ranks")
    variant("python", default=False, description="The Python package")
    variant("hdf5", default=False, when="+client", description="steer record")
    variant("simgrid", default=False, when="+client", description="steer plan")
    variant("vtk", default=False, when="+client", description="steer view")

    requires("platform=linux", msg="Steer runs on Linux")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("fortran", type="build", when="+fortran")
    depends_on("cmake@3.22:", type="build")
    depends_on("pkgconfig", type="build")

    depends_on("cppzmq~drafts")
    depends_on("flatbuffers@2:~python", type=("build", "link"))
    depends_on("fmt@9:")
    depends_on("libzmq@4.3:+libsodium")
    depends_on("nlohmann-json")
    depends_on("openssl@1.1.1:")
    depends_on("pugixml")
    depends_on("utf8cpp")
    depends_on("zstd")

    with when("+client"):
        depends_on("cli11")
        depends_on("udunits")
        depends_on("zlib-api")

    with when("+python"):
        extends("python@3.9:")
        depends_on("py-numpy", type="run")
        depends_on("py-pybind11", type=("build", "link"))

    depends_on("hdf5@1.10:~mpi", when="+hdf5")
    depends_on("mpi", when="+mpi")
    depends_on("simgrid@3.32:+smpi", when="+simgrid")
    depends_on("vtk@9:+opengl2", when="+vtk")
    depends_on("libx11", when="+vtk")

    def cmake_args(self) -> "list[str]":
        parts = ["client", "fortran", "hdf5", "mpi", "python", "simgrid", "vtk"]
        arguments = [self.define(f"STEER_WITH_{part.upper()}", self.spec.satisfies(f"+{part}")) for part in parts]
        arguments += [self.define("BUILD_TESTING", False), self.define("STEER_WITH_JAVA", False)]
        if self.spec.satisfies("+python"):
            arguments.append(self.define("Python_EXECUTABLE", self.spec["python"].command.path))
        return arguments
