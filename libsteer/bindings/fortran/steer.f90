! Steer for Fortran, over the C API. One thread at a time makes the calls. `status` is 0, or an error code with a
! message in steer_last_error().
module steer
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: steer_init, steer_init_mpi, steer_init_collective, steer_exit, steer_join_group, steer_join_ensemble
  public :: steer_task_begin, steer_task_end, steer_loop_begin, steer_loop_iterate, steer_switch_case, steer_breakpoint
  public :: steer_task_is_skipped
  public :: steer_publish_scalar, steer_publish_field, steer_publish_blocks, steer_publish_block_cyclic
  public :: steer_publish_grid, steer_publish_particles, steer_publish_mesh, steer_unpublish
  public :: steer_block, steer_column, steer_ghost, steer_type
  public :: steer_on_action, steer_on_read, steer_on_write, steer_action_error, steer_fail, steer_last_error
  public :: steer_on_access, steer_publish_with, steer_version
  public :: steer_action, steer_publisher, steer_gather, steer_broadcast

  integer(c_int), parameter, public :: steer_error_init = 1, steer_error_misfit = 2, steer_error_internal = 3
  integer(c_int), parameter, public :: steer_vertex = 1, steer_line = 3, steer_triangle = 5, steer_polygon = 7, &
    steer_quadrilateral = 9, steer_tetrahedron = 10, steer_hexahedron = 12, steer_wedge = 13, steer_pyramid = 14, &
    steer_polyhedron = 42, steer_lagrange_curve = 68, steer_lagrange_triangle = 69, steer_lagrange_quadrilateral = 70, &
    steer_lagrange_tetrahedron = 71, steer_lagrange_hexahedron = 72, steer_lagrange_wedge = 73, &
    steer_lagrange_pyramid = 74

  type, bind(C) :: steer_type
    integer(c_int), private :: number
  end type

  type(steer_type), parameter, public :: steer_int8 = steer_type(1), steer_int16 = steer_type(2), &
    steer_int32 = steer_type(3), steer_int64 = steer_type(4), steer_uint8 = steer_type(5), &
    steer_uint16 = steer_type(6), steer_uint32 = steer_type(7), steer_uint64 = steer_type(8), &
    steer_float32 = steer_type(9), steer_float64 = steer_type(10), steer_complex64 = steer_type(11), &
    steer_complex128 = steer_type(12), steer_bool = steer_type(13)

  ! These two types are opaque storage for the C part's record of where an array lies.
  type, bind(C) :: steer_block
    integer(c_int64_t), private :: record(64) = 0
  end type

  type, bind(C) :: steer_column
    integer(c_int64_t), private :: record(64) = 0
  end type

  ! The MPI standard fixes this definition, and BIND(C) types that are defined alike are one type. So this is the
  ! MPI_Comm of every MPI's mpi_f08, and the module depends on none of them.
  type, bind(C) :: MPI_Comm
    integer(c_int) :: MPI_VAL
  end type

  abstract interface
    ! An action fails by calling steer_action_error.
    subroutine steer_action(argument)
      character(*), intent(in) :: argument
    end subroutine

    ! A publisher makes the publishing calls, and changes nothing else. It fails as an action does.
    subroutine steer_publisher()
    end subroutine

    ! These two say whether they finished within `seconds`. The root is rank 0, and `whole` is empty elsewhere.
    logical function steer_gather(part, whole, seconds)
      import :: c_double, c_int8_t
      integer(c_int8_t), intent(in) :: part(:)
      integer(c_int8_t), intent(out) :: whole(:)
      real(c_double), intent(in) :: seconds
    end function

    logical function steer_broadcast(bytes, seconds)
      import :: c_double, c_int8_t
      integer(c_int8_t), intent(inout) :: bytes(:)
      real(c_double), intent(in) :: seconds
    end function
  end interface

  ! Storage goes from the caller straight to C, since gfortran copies a section such as atoms%charge on its way into a
  ! Fortran procedure. INTENT(INOUT) refuses what has no storage of its own, and TARGET tells the optimiser that the
  ! address is kept. Shapes and indices are TYPE(*) so that each may be of any kind.
  interface
    subroutine steer_publish_scalar(id, variable, status, as) bind(C, name="steer_fortran_publish_scalar")
      import
      character(*, c_char), intent(in) :: id
      type(*), intent(inout), target :: variable(..)
      integer(c_int), intent(out), optional :: status
      type(steer_type), intent(in), optional :: as
    end subroutine

    subroutine steer_publish_field(id, cells, global_shape, start, status, component_axis, as) &
        bind(C, name="steer_fortran_publish_field")
      import
      character(*, c_char), intent(in) :: id
      type(*), intent(inout), target :: cells(..)
      type(*), intent(in), optional :: global_shape(:), start(:)
      integer(c_int), intent(out), optional :: status
      integer(c_int), intent(in), optional :: component_axis
      type(steer_type), intent(in), optional :: as
    end subroutine

    subroutine steer_publish_blocks(id, blocks, global_shape, status, as) bind(C, name="steer_fortran_publish_blocks")
      import
      character(*, c_char), intent(in) :: id
      type(steer_block), intent(in) :: blocks(:)
      type(*), intent(in) :: global_shape(:)
      integer(c_int), intent(out), optional :: status
      type(steer_type), intent(in), optional :: as
    end subroutine

    subroutine steer_publish_block_cyclic(id, local, descriptor, process_rows, process_columns, my_row, my_column, &
        status, as) bind(C, name="steer_fortran_publish_block_cyclic")
      import
      character(*, c_char), intent(in) :: id
      type(*), intent(inout), target :: local(..)
      integer(c_int), intent(in) :: descriptor(9)
      integer(c_int), value :: process_rows, process_columns, my_row, my_column
      integer(c_int), intent(out), optional :: status
      type(steer_type), intent(in), optional :: as
    end subroutine

    subroutine steer_publish_grid(id, origin, spacing, status) bind(C, name="steer_fortran_publish_grid")
      import
      character(*, c_char), intent(in) :: id
      type(*), intent(in) :: origin(:), spacing(:)
      integer(c_int), intent(out), optional :: status
    end subroutine

    subroutine steer_publish_particles(id, columns, status) bind(C, name="steer_fortran_publish_particles")
      import
      character(*, c_char), intent(in) :: id
      type(steer_column), intent(in) :: columns(..)
      integer(c_int), intent(out), optional :: status
    end subroutine

    subroutine steer_publish_mesh(id, points, connectivity, cell_type, status, cells, offsets, types, index_base) &
        bind(C, name="steer_fortran_publish_mesh")
      import
      character(*, c_char), intent(in) :: id
      type(steer_column), intent(in) :: points(:)
      type(*), intent(inout), target :: connectivity(..)
      integer(c_int), intent(in), optional :: cell_type, index_base
      integer(c_int), intent(out), optional :: status
      type(steer_column), intent(in), optional :: cells(:)
      type(*), intent(inout), target, optional :: offsets(..), types(..)
    end subroutine

    type(steer_column) function steer_ghost(flags) bind(C, name="steer_fortran_ghost")
      import
      type(*), intent(inout), target :: flags(..)
    end function
  end interface

  interface steer_block
    type(steer_block) function block_of(cells, start, component_axis) bind(C, name="steer_fortran_block")
      import
      type(*), intent(inout), target :: cells(..)
      type(*), intent(in) :: start(:)
      integer(c_int), intent(in), optional :: component_axis
    end function
  end interface

  interface steer_column
    type(steer_column) function column_of(id, values, component_axis, as) bind(C, name="steer_fortran_column")
      import
      character(*, c_char), intent(in) :: id
      type(*), intent(inout), target :: values(..)
      integer(c_int), intent(in), optional :: component_axis
      type(steer_type), intent(in), optional :: as
    end function
  end interface

  ! These are in steer_mpi.f90, so that only a program that calls them links to MPI.
  interface steer_init_mpi
    module subroutine init_mpi_integer(description, comm, status)
      character(*), intent(in) :: description
      integer(c_int), intent(in) :: comm
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine init_mpi_f08(description, comm, status)
      character(*), intent(in) :: description
      type(MPI_Comm), intent(in) :: comm
      integer(c_int), intent(out), optional :: status
    end subroutine
  end interface

  ! The rest is in steer_calls.f90.
  interface steer_loop_begin
    module subroutine loop_begin_32(id, first_turn, status)
      character(*), intent(in) :: id
      integer(c_int32_t), intent(in) :: first_turn
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine loop_begin_64(id, first_turn, status)
      character(*), intent(in) :: id
      integer(c_int64_t), intent(in) :: first_turn
      integer(c_int), intent(out), optional :: status
    end subroutine
  end interface

  interface
    module subroutine steer_join_group(id, status)
      character(*), intent(in) :: id
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_join_ensemble(member, status)
      character(*), intent(in) :: member
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_init(description, rank, size, status)
      character(*), intent(in) :: description
      integer(c_int), intent(in), optional :: rank, size
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_init_collective(description, rank, size, gather, broadcast, status)
      character(*), intent(in) :: description
      integer(c_int), intent(in) :: rank, size
      procedure(steer_gather) :: gather
      procedure(steer_broadcast) :: broadcast
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_exit(status)
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_task_begin(id, status)
      character(*), intent(in) :: id
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_task_end(id, status)
      character(*), intent(in) :: id
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_loop_iterate(id, status)
      character(*), intent(in) :: id
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_switch_case(case_id, status)
      character(*), intent(in) :: case_id
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_breakpoint(id, status)
      character(*), intent(in) :: id
      integer(c_int), intent(out), optional :: status
    end subroutine

    logical module function steer_task_is_skipped(id)
      character(*), intent(in) :: id
    end function

    module subroutine steer_unpublish(id, status)
      character(*), intent(in) :: id
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_on_access(callback, status)
      procedure(steer_publisher), optional :: callback
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_publish_with(id, callback, status)
      character(*), intent(in) :: id
      procedure(steer_action), optional :: callback
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_on_action(id, callback, status)
      character(*), intent(in) :: id
      procedure(steer_action), optional :: callback
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_on_read(id, callback, status)
      character(*), intent(in) :: id
      procedure(steer_action), optional :: callback
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_on_write(id, callback, status)
      character(*), intent(in) :: id
      procedure(steer_action), optional :: callback
      integer(c_int), intent(out), optional :: status
    end subroutine

    module subroutine steer_action_error(message)
      character(*), intent(in) :: message
    end subroutine

    module subroutine steer_fail(message, status)
      character(*), intent(in) :: message
      integer(c_int), intent(out), optional :: status
    end subroutine

    module function steer_version() result(version)
      character(:), allocatable :: version
    end function

    module function steer_last_error() result(message)
      character(:), allocatable :: message
    end function
  end interface
end module
