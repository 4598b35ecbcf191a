! Makes each mistake that the module finds, and prints a name for it, the status and the message.
program faults
  use steer
  implicit none

  character(*), parameter :: description = '<simulation id="faults"><data><scalar id="s" type="real"/>'// &
    '<field id="f" type="real" dimension="2"/><particles id="p"><column id="position" type="real"/></particles>'// &
    '<mesh id="m"><column id="position" type="real"/></mesh></data><htg><task id="t"/></htg></simulation>'
  real, target :: u(4, 3) = 0, x(6) = 0, cube(2, 2, 2) = 0
  real, allocatable, target :: absent(:, :)
  double precision, target :: wide(4, 3) = 0
  logical, target :: flags(4, 3) = .false.
  integer, target :: corners(4, 2) = 1, starts(3) = 1
  character(4), target :: word = "word"
  type(steer_block) :: blocks(2)
  type(steer_column) :: columns(1, 2), points(1)
  character(200) :: path
  integer :: status

  call get_command_argument(1, path)
  if (path == "") then
    call steer_init(description)
  else
    call steer_init(path)
  end if
  call steer_publish_field("f", u, [4, 3], [0, 1], status); call show("from-0")
  call steer_publish_field("f", u, [4, 2], [1, 1], status); call show("ghosts")
  call steer_publish_field("f", u, [4], status=status); call show("short-shape")
  call steer_publish_field("f", u, [4, 3], [1, 1, 1], status); call show("long-start")
  call steer_publish_field("f", u, [4.0, 3.0], status=status); call show("real-shape")
  call steer_publish_field("f", absent, status=status); call show("unallocated")
  call steer_publish_field("f", u(1, 1), status=status); call show("element")
  call publish_assumed_size(u); call show("assumed-size")
  call steer_publish_field("f", u, status=status, component_axis=3); call show("axis")
  call steer_publish_scalar("s", x, status); call show("array")
  call steer_publish_scalar("s", word, status); call show("character")
  call steer_publish_scalar("s", starts(1), status, as=steer_uint8); call show("as")
  call steer_publish_grid("f", [0, 0], [1.0, 1.0], status); call show("grid")
  blocks(1) = steer_block(u, [1, 1])
  call steer_publish_blocks("f", blocks, [8, 3], status); call show("unset-block")
  blocks(2) = steer_block(wide, [5, 1])
  call steer_publish_blocks("f", blocks, [8, 3], status); call show("two-types")
  call steer_publish_blocks("f", blocks(1:0), [8, 3], status); call show("no-type")
  call steer_publish_block_cyclic("f", u, [1, 0, 4, 4, 2, 2, 0, 0, 4], 1, 1, 0, 0, status); call show("small-matrix")
  call steer_publish_block_cyclic("f", u(::2, :), [1, 0, 2, 3, 2, 2, 0, 0, 4], 1, 1, 0, 0, status); call show("gaps")
  call steer_publish_block_cyclic("f", flags, [1, 0, 4, 3, 2, 2, 0, 0, 4], 1, 1, 0, 0, status); call show("logicals")
  call steer_publish_particles("p", [steer_column("position", x), steer_column("v", u)], status); call show("rows")
  columns(1, 1) = steer_column("position", x)
  call steer_publish_particles("p", columns, status); call show("unset-column")
  points = columns(:, 1)
  call steer_publish_mesh("m", points, corners, steer_triangle, status); call show("corners")
  call steer_publish_mesh("m", points, corners(1:3, :), steer_triangle, status); call show("uneven")
  call steer_publish_mesh("m", points, corners, status=status); call show("no-cell-type")
  call steer_publish_mesh("m", points, corners, status=status, offsets=starts, types=starts); call show("types")
  call steer_publish_field("f", x, status=status); call show("few-axes")
  call steer_publish_field("f", cube, status=status); call show("many-axes")
  call steer_publish_field("f", cube, status=status, component_axis=3); call show("components")
  call steer_publish_particles("p", [steer_column("position", u)], status); call show("column-components")
  call steer_publish_field("f", u, status=status); call show("sound")
  call steer_publish_scalar("s", starts(1), status); call show("integer")
  call steer_task_begin(repeat("t", 300), status); call show("long-id")
  call steer_exit()

contains

  subroutine show(name)
    character(*), intent(in) :: name
    print "(a, 1x, i0, 1x, a)", name, status, steer_last_error()
  end subroutine

  subroutine publish_assumed_size(cells)
    real, target :: cells(4, *)
    call steer_publish_field("f", cells, status=status)
  end subroutine
end program
