! As Echo.java.
program fortran_echo
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use steer
  use steer_ports
  implicit none
  real(dp), target :: factor = 1, u(2, 2)
  real(dp) :: numbers(2, 3), time
  type(steer_message) :: input
  type(steer_component) :: self
  integer :: status, steps, counts(2)

  call steer_init("echo.xml", 0, 1)
  call steer_publish_scalar("factor", factor)
  call steer_publish_field("u", u)
  call steer_receive_field("cells", status)
  call steer_receive_into("numbers", numbers(1, :), status)
  if (status /= steer_error_misfit) error stop "two values were taken for three"
  call steer_receive_into("numbers", counts, status)
  if (status /= steer_error_misfit) error stop "reals were taken for integers"
  do
    call steer_submodel_begin("numbers", input, status)
    if (status /= 0) exit
    call steer_unpack(input, numbers(1, :), status)
    if (status /= steer_error_misfit) error stop "three values were taken for two"
    call steer_unpack(input, numbers(1, 2:), status)
    steps = 0
    do
      call steer_submodel_step(time, status)
      if (status /= 0) exit
      steps = steps + 1
    end do
    numbers(2, :) = [numbers(1, 3)*factor, real(steps, dp), u(2, 1)]
    call steer_send("answers", time, numbers(2, :))
  end do
  call steer_send("counts", 9.0_dp, -1_int64)
  call steer_receive("text", input, status)
  self = steer_this_component()
  call steer_send_string("words", 9.0_dp, steer_text(input)//steer_setting("name")//self%id)
  call steer_send("answers", 9.0_dp, 1.0, status)
  call steer_send_string("words", 9.0_dp, steer_last_error())
  call steer_exit()
end program
