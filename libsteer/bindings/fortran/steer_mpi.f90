! Start-up under MPI. It uses the procedures of mpif.h, whose names and arguments are the same in every MPI, and none of
! the constants, whose values are not. So one compiled copy serves them all.
!
! MPI cannot cancel a collective, so one that times out stays pending for ever. Each therefore uses its own memory,
! which is then never freed, and a duplicate of the communicator, where it cannot match the program's calls.
submodule (steer) steer_mpi
  implicit none

  integer(c_int), parameter :: success = 0, root = 0
  integer, parameter :: status_capacity = 64  ! far more than any MPI_STATUS_SIZE

  integer(c_int) :: given, own, byte
  logical :: is_open, is_stuck

  interface
    subroutine MPI_Comm_rank(comm, rank, error)
      import
      integer(c_int) :: comm, rank, error
    end subroutine

    subroutine MPI_Comm_size(comm, size, error)
      import
      integer(c_int) :: comm, size, error
    end subroutine

    subroutine MPI_Comm_idup(comm, duplicate, request, error)
      import
      integer(c_int) :: comm, request, error
      integer(c_int), asynchronous :: duplicate
    end subroutine

    subroutine MPI_Comm_free(comm, error)
      import
      integer(c_int) :: comm, error
    end subroutine

    subroutine MPI_Type_create_f90_integer(digits, datatype, error)
      import
      integer(c_int) :: digits, datatype, error
    end subroutine

    subroutine MPI_Igather(part, part_count, part_type, whole, each_count, each_type, root, comm, request, error)
      import
      integer(c_int8_t), asynchronous :: part(*), whole(*)
      integer(c_int) :: part_count, part_type, each_count, each_type, root, comm, request, error
    end subroutine

    subroutine MPI_Ibcast(bytes, count, datatype, root, comm, request, error)
      import
      integer(c_int8_t), asynchronous :: bytes(*)
      integer(c_int) :: count, datatype, root, comm, request, error
    end subroutine

    subroutine MPI_Test(request, done, status, error)
      import
      integer(c_int) :: request, status(*), error
      logical(kind(0_c_int)) :: done
    end subroutine
  end interface

contains

  logical function finishes(request, error, seconds)
    integer(c_int), intent(inout) :: request, error
    real(c_double), intent(in) :: seconds
    integer(c_int) :: status(status_capacity)
    integer(c_int64_t) :: start, now, rate
    logical(kind(0_c_int)) :: done
    done = .false.
    call system_clock(start, rate)
    now = start
    do while (error == success .and. .not. done .and. real(now - start, c_double) < seconds*real(rate, c_double))
      call MPI_Test(request, done, status, error)
      call system_clock(now)
    end do
    is_stuck = error /= success .or. .not. done
    finishes = .not. is_stuck
  end function

  logical function opens(seconds)
    real(c_double), intent(in) :: seconds
    integer(c_int), pointer, asynchronous :: duplicate
    integer(c_int) :: request, error
    if (.not. (is_open .or. is_stuck)) then
      call MPI_Type_create_f90_integer(2_c_int, byte, error)  ! MPI_BYTE's value is not known here
      allocate (duplicate)
      if (error == success) call MPI_Comm_idup(given, duplicate, request, error)
      is_open = finishes(request, error, seconds)
      if (is_open) then
        own = duplicate
        deallocate (duplicate)
      end if
    end if
    opens = .not. is_stuck
  end function

  logical function gather(part, whole, seconds)
    integer(c_int8_t), intent(in) :: part(:)
    integer(c_int8_t), intent(out) :: whole(:)
    real(c_double), intent(in) :: seconds
    integer(c_int8_t), pointer, contiguous, asynchronous :: sent(:), received(:)
    integer(c_int) :: each, request, error
    gather = opens(seconds)
    if (.not. gather) return
    allocate (sent, source=part)
    allocate (received(size(whole, kind=c_size_t)))
    each = size(part, kind=c_int)
    call MPI_Igather(sent, each, byte, received, each, byte, root, own, request, error)
    gather = finishes(request, error, seconds)
    if (.not. gather) return
    whole = received
    deallocate (sent, received)
  end function

  logical function broadcast(bytes, seconds)
    integer(c_int8_t), intent(inout) :: bytes(:)
    real(c_double), intent(in) :: seconds
    integer(c_int8_t), pointer, contiguous, asynchronous :: copy(:)
    integer(c_int) :: request, error
    broadcast = .false.
    if (size(bytes, kind=c_size_t) > huge(0_c_int)) return
    if (.not. opens(seconds)) return
    allocate (copy, source=bytes)
    call MPI_Ibcast(copy, size(bytes, kind=c_int), byte, root, own, request, error)
    broadcast = finishes(request, error, seconds)
    if (.not. broadcast) return
    bytes = copy
    deallocate (copy)
  end function

  module procedure init_mpi_integer
    integer(c_int) :: rank, processes, error
    given = comm
    is_open = .false.
    is_stuck = .false.
    call MPI_Comm_rank(given, rank, error)
    call MPI_Comm_size(given, processes, error)
    call steer_init_collective(description, rank, processes, gather, broadcast, status)
    if (is_open .and. .not. is_stuck) call MPI_Comm_free(own, error)
  end procedure

  module procedure init_mpi_f08
    call init_mpi_integer(description, comm%MPI_VAL, status)
  end procedure
end submodule
