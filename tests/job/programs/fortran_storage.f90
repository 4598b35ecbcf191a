! Publishes every kind of storage, and only then gives it its values, so that a copy would show.
! At the end it prints what a client can write.
program storage
  use, intrinsic :: iso_c_binding, only: c_bool
  use, intrinsic :: iso_fortran_env
  use steer
  implicit none

  type :: atom
    real(real64) :: position(3) = 0
    real(real32) :: charge = 0
    logical :: is_ghost = .false.
  end type

  type :: crystal
    type(atom), pointer :: atoms(:, :)
  end type

  type(crystal) :: nested
  real(real32), pointer :: charges(:)
  logical, target :: finished = .false., flag = .false., masks(2, 3) = .false.
  logical(c_bool), target :: small_flag = .false.
  integer(int8), target :: i8 = 0, kinds(2) = 0
  integer(int16), target :: i16 = 0, u16 = 0
  integer(int32), target :: i32 = 0, deep(2, 1, 2, 1, 2, 1, 1, 1, 3) = 0, v(2, 3, 4) = 0, tags(5) = 0
  integer(int32), target :: corners(3, 3) = 0, links(7) = 0, ends(4) = 0
  integer(int64), target :: i64 = 0, starts(3) = 0
  real(real32), target :: r32 = 0
  real(real64), target :: r64 = 0, x(5, 3) = 0, xy(2, 5) = 0, one(1, 3) = 0, work(31) = 0
  real(real64), allocatable, target :: u(:, :)
  complex(real32), target :: c64 = 0
  complex(real64), target :: c128 = 0, z(3) = 0
  type(atom), allocatable, target :: atoms(:)
  type(steer_block) :: blocks(3)
  type(steer_column) :: bins(2, 3)
  character(40) :: padded = "inner"
  integer :: i, j

  allocate (u(0:5, 0:4), atoms(5), nested%atoms(2, 2))
  u = 0
  call steer_init("fortran_storage.xml")
  call steer_task_begin("setup")
  call steer_publish_scalar("stop", finished)
  call steer_publish_scalar("int8", i8)
  call steer_publish_scalar("int16", i16)
  call steer_publish_scalar("int32", i32)
  call steer_publish_scalar("int64", i64)
  call steer_publish_scalar("uint16", u16, as=steer_uint16)
  call steer_publish_scalar("float", r32)
  call steer_publish_scalar("double", r64)
  call steer_publish_scalar("complex64", c64)
  call steer_publish_scalar("complex128", c128)
  call steer_publish_scalar("small-flag", small_flag)
  call steer_publish_scalar("flag", flag)

  call steer_publish_field(padded, u(1:4, 1:3), [6_int64, 3_int64], start=[2, 1])
  call steer_publish_grid(padded, [1.0, 2.0], [0.5_real64, 0.25_real64])
  call steer_publish_field("backwards", u(5:0:-2, 4:0:-3))
  call steer_publish_field("empty", u(1:0, :), [2, 2], [3_int64, 1_int64])
  blocks = [steer_block(u(0:1, 0:1), [1, 1]), steer_block(u(3:2, :), [1, 1]), steer_block(u(4:4, 3:4), [3, 1])]
  call steer_publish_blocks("blocks", blocks, [3, 2])
  call steer_publish_blocks("no-block", blocks(1:0), [2, 2], as=steer_float64)
  call steer_publish_field("deep", deep, component_axis=1)
  call steer_publish_field("first", v, component_axis=1)
  call steer_publish_field("last", v(:, 2:3, :), component_axis=3)
  call steer_publish_field("imaginary", z%im)
  call steer_publish_field("charge", atoms(5:1:-2)%charge)
  call steer_publish_field("position", atoms(:)%position(1))
  call steer_publish_field("mask", atoms(:)%is_ghost)
  call steer_publish_field("nested", nested%atoms(:, :)%charge)
  charges => atoms%charge
  call steer_publish_field("pointer", charges)
  call steer_publish_field("masks", masks, component_axis=1)
  call steer_publish_block_cyclic("matrix", u(0:2, :), [1, 0, 5, 5, 2, 2, 0, 0, 6], 2, 1, 0, 0)
  call steer_publish_block_cyclic("work", work(2), [1, 0, 6, 5, 2, 2, 0, 0, 6], 1, 1, 0, 0)

  call steer_publish_particles("atoms", [steer_column("position", atoms(1:4)%position(1)), &
                                         steer_ghost(atoms(1:4)%is_ghost), steer_column("charge  ", atoms(1:4)%charge)])
  bins(:, 1) = [steer_column("position", x(2:4, :), component_axis=2), steer_column("tag", tags(2:4), as=steer_uint32)]
  bins(:, 2) = [steer_column("position", x(1:0, :), component_axis=2), steer_column("tag", tags(1:0), as=steer_uint32)]
  bins(:, 3) = [steer_column("tag", tags(1:1), as=steer_uint32), steer_column("position", one, component_axis=2)]
  call steer_publish_particles("binned", bins)
  call steer_publish_mesh("triangles", [steer_column("position", xy)], corners, steer_triangle, &
                          cells=[steer_column("charge", atoms(1:3)%charge), steer_ghost(atoms(1:3)%is_ghost)])
  call steer_publish_mesh("mixed", [steer_column("position", xy), steer_ghost(atoms(1:5)%is_ghost)], links, &
                          offsets=starts, types=kinds)
  call steer_publish_mesh("lines", [steer_column("position", xy)], ends(4:1:-1), steer_line, index_base=0)

  i8 = -8
  i16 = -16
  i32 = -32
  i64 = -2_int64**60
  u16 = -1
  r32 = 0.5
  r64 = 0.1_real64
  c64 = (1, 2)
  c128 = (3, 4)
  small_flag = .true.
  flag = .true.
  u(:, :) = reshape([((10*i + j, i=0, 5), j=0, 4)], shape(u))
  deep = reshape([(i, i=1, 24)], shape(deep))
  v = reshape([(i, i=1, 24)], shape(v))
  z = [(cmplx(0, i, real64), i=1, 3)]
  atoms(:) = [(atom(i*[1, 10, 100], -real(i), i == 2), i=1, 5)]
  nested%atoms%charge = reshape([1, 2, 3, 4], [2, 2])
  masks(2, 1) = .true.
  masks(1, 3) = .true.
  work = [(i, i=0, 30)]
  x = reshape([(i, i=1, 15)], shape(x))
  one(1, :) = [-1, -2, -3]
  tags = [-1, 2, 3, 4, 5]
  xy = reshape([(i, i=1, 10)], shape(xy))
  corners = reshape([1, 2, 3, 2, 3, 4, 3, 4, 5], shape(corners))
  links = [1, 2, 3, 2, 3, 4, 5]
  starts = [1, 4, 8]
  kinds = int([steer_triangle, steer_quadrilateral], int8)
  ends = [0, 1, 3, 4]
  call steer_task_end("setup")

  call steer_task_begin("time")
  do while (.not. finished)
    call steer_loop_iterate("time")
  end do
  call steer_task_end("time")
  call steer_exit()
  print "(*(i0, :, 1x))", nint(u)
  print "(*(i0, :, 1x))", nint(atoms%charge), nint(atoms%position(3))
  print "(*(l1))", flag, .not. flag, atoms%is_ghost, .not. atoms%is_ghost
  deallocate (u, atoms, nested%atoms)
end program
