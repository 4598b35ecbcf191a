! Heat spreading through a square plate of 1 m cells, in steps of 1 s, with its edge held at 20 degrees.
! Usage, in the folder of heat.xml: mpirun -n 4 ./heat [STEPS [CELLS_ON_A_SIDE]]
module plate
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  use steer
  implicit none

  ! This rank's tile: nx by ny cells from cell (x1, y1), with a ring of ghost cells.
  type(MPI_Comm) :: grid
  integer :: side, x1, y1, nx, ny
  real(dp), allocatable, target :: u(:, :), next(:, :)
  real(dp), target :: mean = 0

contains

  ! Steer calls this just before it reads or writes, so it finds u wherever the swaps have left it.
  subroutine publish_temperature()
    call steer_publish_field("temperature", u(1:nx, 1:ny), global_shape=[side, side], start=[x1, y1])
  end subroutine

  subroutine update_mean()
    call MPI_Reduce(sum(u(1:nx, 1:ny)), mean, 1, MPI_DOUBLE_PRECISION, MPI_SUM, 0, grid)
    mean = mean/real(side, dp)**2
  end subroutine

  ! The action: heats a ring and a spot to the argument's temperature, or to 100 degrees.
  subroutine reheat(argument)
    character(*), intent(in) :: argument
    real(dp) :: hot, x, y
    integer :: i, j, error
    hot = 100
    error = verify(trim(adjustl(argument)), "0123456789+-.eE")
    if (error == 0 .and. argument /= "") read (argument, *, iostat=error) hot
    if (error /= 0 .or. abs(hot) > huge(hot)) then
      call steer_action_error("give a temperature, such as 250")
      return
    end if
    do j = 1, ny
      do i = 1, nx
        x = (x1 + i - 1.5_dp)/side
        y = (y1 + j - 1.5_dp)/side
        if (abs(hypot(x - 0.42_dp, y - 0.42_dp) - 0.24_dp) < 0.03_dp) u(i, j) = hot
        if (hypot(x - 0.78_dp, y - 0.76_dp) < 0.08_dp) u(i, j) = hot
      end do
    end do
    call update_mean()
  end subroutine

  subroutine set_up()
    integer :: processes, dims(2), at(2)
    logical :: periodic(2)
    dims = 0
    periodic = .false.
    call MPI_Comm_size(MPI_COMM_WORLD, processes)
    call MPI_Dims_create(processes, 2, dims)
    call MPI_Cart_create(MPI_COMM_WORLD, 2, dims, periodic, .false., grid)
    call MPI_Cart_get(grid, 2, dims, periodic, at)
    x1 = side*at(1)/dims(1) + 1
    y1 = side*at(2)/dims(2) + 1
    nx = side*(at(1) + 1)/dims(1) + 1 - x1
    ny = side*(at(2) + 1)/dims(2) + 1 - y1
    allocate (u(0:nx + 1, 0:ny + 1), next(0:nx + 1, 0:ny + 1), source=20.0_dp)
    call reheat("")
  end subroutine

  subroutine shift(axis, way, send, receive)
    integer, intent(in) :: axis, way
    real(dp), intent(in), contiguous :: send(:)
    real(dp), intent(inout), contiguous :: receive(:)
    integer :: from, to
    call MPI_Cart_shift(grid, axis, way, from, to)
    call MPI_Sendrecv(send, size(send), MPI_DOUBLE_PRECISION, to, 0, &
                      receive, size(receive), MPI_DOUBLE_PRECISION, from, 0, grid, MPI_STATUS_IGNORE)
  end subroutine

  ! Only ghost cells change here. They are not published.
  subroutine exchange_halo()
    call shift(0, +1, u(nx, 1:ny), u(0, 1:ny))
    call shift(0, -1, u(1, 1:ny), u(nx + 1, 1:ny))
    call shift(1, +1, u(1:nx, ny), u(1:nx, 0))
    call shift(1, -1, u(1:nx, 1), u(1:nx, ny + 1))
  end subroutine

  subroutine solve(diffusivity)
    real(dp), intent(in) :: diffusivity
    real(dp), allocatable, target :: old(:, :)
    integer :: i, j
    do j = 1, ny
      do i = 1, nx
        next(i, j) = u(i, j) + diffusivity*(u(i - 1, j) + u(i + 1, j) + u(i, j - 1) + u(i, j + 1) - 4*u(i, j))
      end do
    end do
    call move_alloc(u, old)
    call move_alloc(next, u)
    call move_alloc(old, next)
    call update_mean()
  end subroutine
end module

program heat
  use, intrinsic :: iso_fortran_env, only: error_unit, int64
  use plate
  implicit none

  real(dp), target :: diffusivity = 0.001_dp
  integer(int64), target :: steps
  integer(int64) :: step
  integer :: rank

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  steps = argument(1, 100000000_int64)
  side = int(argument(2, 512_int64))
  if (steps < 1 .or. side < 32) then
    if (rank == 0) write (error_unit, "(a)") "usage: heat [STEPS [CELLS_ON_A_SIDE]], with at least 1 step and 32 cells"
    call MPI_Finalize()
    stop 2, quiet=.true.
  end if

  call steer_init_mpi("heat.xml", MPI_COMM_WORLD)
  call steer_task_begin("setup")
  call set_up()
  call steer_on_access(publish_temperature)
  call steer_publish_scalar("mean", mean)
  call steer_publish_scalar("diffusivity", diffusivity)
  call steer_publish_scalar("steps", steps)
  call steer_on_action("reheat", reheat)
  call steer_task_end("setup")

  step = 0
  call steer_task_begin("time")
  do while (step < steps)  ! a counted DO would not see a write to steps
    call steer_loop_iterate("time")
    call steer_task_begin("halo")
    call exchange_halo()
    call steer_task_end("halo")
    call steer_task_begin("solve")
    call solve(diffusivity)
    call steer_task_end("solve")
    call steer_breakpoint("checked")
    step = step + 1
  end do
  call steer_task_end("time")
  call steer_exit()

  if (rank == 0) print "(a, g0.17, a, i0, a)", "heat: the mean is ", mean, " after ", step, " steps"
  call MPI_Finalize()

contains

  ! The command's argument of that number, or 0 if it is no integer.
  integer(int64) function argument(number, default)
    integer, intent(in) :: number
    integer(int64), intent(in) :: default
    character(32) :: text
    integer :: error
    argument = default
    if (command_argument_count() < number) return
    call get_command_argument(number, text)
    read (text, "(i32)", iostat=error) argument
    if (error /= 0) argument = 0
  end function
end program
