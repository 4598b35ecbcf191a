! Every annotation and callback, in a restarted member of an ensemble. It counts the allocations of its annotations, so
! it is linked with -static-libgfortran -Wl,--wrap=malloc.
module callbacks
  use, intrinsic :: iso_c_binding
  use steer
  implicit none
  integer, target :: given = 0, doubled = 0, derived = 0
  logical, target :: finished = .false.
  integer, volatile :: allocations = 0
contains
  type(c_ptr) function counting_malloc(bytes) bind(C, name="__wrap_malloc")
    integer(c_size_t), value :: bytes
    interface
      type(c_ptr) function real_malloc(bytes) bind(C, name="__real_malloc")
        import
        integer(c_size_t), value :: bytes
      end function
    end interface
    allocations = allocations + 1
    counting_malloc = real_malloc(bytes)
  end function

  subroutine echo(argument)
    character(*), intent(in) :: argument
    if (argument /= "") call steer_action_error("["//argument//"]   ")
  end subroutine

  subroutine double(id)
    character(*), intent(in) :: id
    if (id == "given") doubled = 2*given
  end subroutine

  subroutine derive(id)
    character(*), intent(in) :: id
    derived = given + len(id)
  end subroutine
end module

program control
  use callbacks
  implicit none
  character(300) :: time = "time"
  character(8) :: member
  integer :: status, before, turn

  write (member, "(i4)") 7
  call steer_join_ensemble(member)
  call steer_join_group("ocean  ")
  call steer_init("control.xml", status=status)
  if (status /= 0) error stop steer_last_error()
  call steer_publish_scalar("given", given)
  call steer_publish_scalar("doubled", doubled)
  call steer_publish_scalar("derived", derived)
  call steer_publish_scalar("stop", finished)
  call steer_publish_scalar("withdrawn", given)
  call steer_unpublish("withdrawn")
  call steer_on_write("given", double)
  call steer_on_read("derived", derive)
  call steer_on_action("echo", echo)
  call steer_on_action("removed", echo)
  call steer_on_action("removed")
  if (allocations == 0) error stop "allocations are not being counted"

  before = allocations
  call steer_loop_begin("warm-up", 41)
  do turn = 1, 3
    call steer_loop_iterate("warm-up")
    call steer_task_begin("choice")
    call steer_switch_case("second")
    call steer_task_end("choice")
    call steer_breakpoint("checked")
  end do
  call steer_task_end("warm-up")
  if (allocations /= before) error stop "an annotation has allocated"

  call steer_loop_begin(time, 5000000000_c_int64_t)
  do while (.not. finished)
    call steer_loop_iterate(time)
  end do
  call steer_task_end(time)
  call steer_fail("the end   ")
  call steer_exit()
end program
