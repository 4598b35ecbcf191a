! Arrays that move in each turn, and are published by callbacks alone. After turn n every cell is n.
module moving
  use steer
  implicit none
  double precision, allocatable :: u(:), w(:)
  logical :: finished = .false., refuses = .false.
contains
  subroutine publish_u()
    if (refuses) call steer_action_error("not now")
    refuses = .false.
    call steer_publish_field("u", u)
  end subroutine

  subroutine publish_w(id)
    character(*), intent(in) :: id
    call steer_publish_field(id, w(2:))
  end subroutine

  subroutine publish_a_local()
    double precision :: local
    local = 1
    call steer_publish_scalar("local", local)
  end subroutine

  subroutine change(what)
    character(*), intent(in) :: what
    if (what == "refuse") refuses = .true.
    if (what == "remove") call steer_on_access()
    if (what == "fail and register") then
      call steer_action_error("it has failed")
      call steer_on_access(publish_u)
    end if
  end subroutine
end module

program access
  use moving
  implicit none
  double precision, allocatable :: next(:)
  integer :: turn

  u = [0, 0]
  w = [-1]
  if (command_argument_count() > 0) call steer_publish_field("u", u)
  call steer_init("access.xml")
  call steer_on_access(publish_u)
  call steer_publish_with("w", publish_w)
  call publish_a_local()
  call steer_publish_scalar("stop", finished)
  call steer_on_action("change", change)
  call steer_task_begin("time")
  do turn = 1, merge(1000, 0, command_argument_count() == 0)
    call steer_loop_iterate("time")
    if (finished) exit
    next = u + 1
    call move_alloc(next, u)
    w = [-1d0, spread(dble(turn), 1, turn)]
  end do
  call steer_task_end("time")
  call steer_exit()
end program
