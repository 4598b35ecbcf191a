! Each rank but the first publishes its number, in a job on a sub-communicator. -DBINDING picks one of MPI's three.
program ranks
#if BINDING == 2008
  use mpi_f08
#elif BINDING == 90
  use mpi
#endif
  use steer
  implicit none
#if BINDING == 77
  include "mpif.h"
#endif
#if BINDING == 2008
  type(MPI_Comm) :: part
#else
  integer :: part
#endif
  integer, target :: rank(1)
  logical, target :: finished = .false.
  integer :: processes, error, status

  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank(1), error)
  call MPI_Comm_size(MPI_COMM_WORLD, processes, error)
  call MPI_Comm_split(MPI_COMM_WORLD, min(rank(1), 1), 0, part, error)
  if (command_argument_count() > 0) then
    ! The first rank never comes.
    if (rank(1) > 0) call steer_init_mpi("ranks.xml", MPI_COMM_WORLD, status)
    if (rank(1) > 0) print "(i0, 1x, a)", status, steer_last_error()
  else if (rank(1) > 0) then
    call steer_init_mpi("ranks.xml", part, status)
    if (status /= 0) error stop
    call steer_publish_field("ranks", rank, [processes - 1], start=rank)
    call steer_publish_scalar("stop", finished)
    call steer_task_begin("time")
    do while (.not. finished)
      call steer_loop_iterate("time")
    end do
    call steer_task_end("time")
    call steer_exit()
  end if
  call MPI_Finalize(error)
end program
